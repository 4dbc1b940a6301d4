/* A camera and a viewer in two processes, joined by a socket pair. C99. */
#define _POSIX_C_SOURCE 200809L

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>
#include <wzvc/wzvc.h>

enum { WIDTH = 176, HEIGHT = 144, FRAMES = 12, SCENE_WIDTH = 256, WAIT_MS = 1000 };

static uint8_t scene[HEIGHT][SCENE_WIDTH];

/* The camera pans over the scene. */
static const uint8_t* camera_row(int64_t frame, int y) {
  return &scene[y][2 * frame];
}

static WzvcResult must(WzvcResult result, const char* (*message)(void)) {
  if (result >= 0) return result;
  fprintf(stderr, "error %d: %s\n", result, message());
  exit(1);
}

static void send_all(int peer, const uint8_t* bytes, size_t count) {
  while (count > 0) {
    const ssize_t sent = send(peer, bytes, count, MSG_NOSIGNAL);
    if (sent < 0) return; /* The next read finds the link closed. */
    bytes += sent;
    count -= (size_t)sent;
  }
}

/* Returns 0 if nothing comes in time, and -1 if the link is closed. */
static ssize_t receive_some(int peer, uint8_t* bytes, size_t most, int milliseconds) {
  struct pollfd wanted = {peer, POLLIN, 0};
  if (poll(&wanted, 1, milliseconds) <= 0) return 0;
  const ssize_t count = read(peer, bytes, most);
  return count > 0 ? count : -1;
}

static int run_camera(int peer) {
  const char* const options[] = {"quality=5", NULL};
  WzvcEncoderSettings settings;
  wzvc_encoder_default_settings(&settings);
  settings.video.width = WIDTH;
  settings.video.height = HEIGHT;
  settings.video.colour = 0;
  settings.preset = "live";
  settings.options = options;
  WzvcEncoder* encoder;
  must(wzvc_encoder_open(&encoder, &settings), wzvc_encoder_error);

  int pushed = 0;
  WzvcResult result = WZVC_OK;
  while (result != WZVC_END) {
    const WzvcFrame frame = {{camera_row(pushed, 0)}, {SCENE_WIDTH}, WZVC_NO_TIMESTAMP};
    const int was_taken =
        pushed < FRAMES && must(wzvc_encoder_push(encoder, &frame), wzvc_encoder_error) == WZVC_OK;
    if (was_taken && ++pushed == FRAMES) must(wzvc_encoder_finish(encoder), wzvc_encoder_error);

    const uint8_t* out;
    size_t count;
    must(wzvc_encoder_keep_alive(encoder), wzvc_encoder_error);
    result = must(wzvc_encoder_pull(encoder, &out, &count), wzvc_encoder_error);
    send_all(peer, out, count);
    if (result != WZVC_AGAIN) continue;

    uint8_t in[4096];
    const ssize_t got = receive_some(peer, in, sizeof in, was_taken ? 0 : WAIT_MS);
    if (got < 0) break;
    must(wzvc_encoder_receive(encoder, in, (size_t)got), wzvc_encoder_error);
  }
  wzvc_encoder_close(&encoder);
  return result == WZVC_END ? 0 : 1;
}

static double mean_error(const WzvcPicture* picture) {
  double sum = 0;
  for (int y = 0; y < HEIGHT; ++y) {
    const uint8_t* row = picture->frame.planes[0] + y * picture->frame.strides[0];
    for (int x = 0; x < WIDTH; ++x) sum += abs(row[x] - camera_row(picture->stats.number, y)[x]);
  }
  return sum / (WIDTH * HEIGHT);
}

static int run_viewer(int peer) {
  WzvcDecoderSettings settings;
  wzvc_decoder_default_settings(&settings);
  WzvcDecoder* decoder;
  must(wzvc_decoder_open(&decoder, &settings), wzvc_decoder_error);

  int good = 0;
  WzvcResult result = WZVC_OK;
  while (result != WZVC_END) {
    WzvcPicture picture;
    result = must(wzvc_decoder_pull_picture(decoder, &picture), wzvc_decoder_error);
    if (result == WZVC_OK) {
      printf("frame %2d: %5d bits, %2d round trips, mean error %.1f\n", (int)picture.stats.number,
             (int)picture.stats.bits, picture.stats.round_trips, mean_error(&picture));
      good += mean_error(&picture) < 5;
      wzvc_picture_release(&picture);
    }

    const uint8_t* out;
    size_t count;
    must(wzvc_decoder_keep_alive(decoder), wzvc_decoder_error);
    must(wzvc_decoder_pull(decoder, &out, &count), wzvc_decoder_error);
    send_all(peer, out, count);
    if (result != WZVC_AGAIN) continue;

    uint8_t in[4096];
    const ssize_t got = receive_some(peer, in, sizeof in, WAIT_MS);
    must(got < 0 ? wzvc_decoder_end_input(decoder) : wzvc_decoder_receive(decoder, in, (size_t)got),
         wzvc_decoder_error);
  }
  wzvc_decoder_close(&decoder);
  return good == FRAMES ? 0 : 1;
}

int main(void) {
  for (int y = 0; y < HEIGHT; ++y) {
    for (int x = 0; x < SCENE_WIDTH; ++x)
      scene[y][x] = (uint8_t)abs((x * x + 3 * y * y) / 40 % 400 - 200);
  }
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0) return 1;
  const pid_t camera = fork();
  if (camera < 0) return 1;
  close(ends[camera == 0 ? 1 : 0]);
  if (camera == 0) return run_camera(ends[0]);
  const int code = run_viewer(ends[1]);
  int status;
  return waitpid(camera, &status, 0) == camera && status == 0 ? code : 1;
}

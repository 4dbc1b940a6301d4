/* A camera that writes a compressed file, which `wzdec camera.wzb -o out.y4m` decodes. C99. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wzvc/wzvc.h>

enum { WIDTH = 176, HEIGHT = 144, FRAMES = 30 };

static uint8_t luma[HEIGHT][WIDTH];
static uint8_t chroma[HEIGHT / 2][WIDTH / 2];

static void fail(const char* message) {
  fprintf(stderr, "write_file: %s\n", message);
  exit(1);
}

static WzvcResult must(WzvcResult result) {
  if (result < 0) fail(wzvc_encoder_error());
  return result;
}

/* Stands in for a camera: grey stripes that move to the left. */
static WzvcFrame capture(int number) {
  for (int y = 0; y < HEIGHT; ++y) {
    for (int x = 0; x < WIDTH; ++x) luma[y][x] = (uint8_t)(64 + (x + y + number) % 128);
  }
  memset(chroma, 128, sizeof chroma);
  const WzvcFrame frame = {
      {luma[0], chroma[0], chroma[0]}, {WIDTH, WIDTH / 2, WIDTH / 2}, WZVC_NO_TIMESTAMP};
  return frame;
}

static void write_what_is_ready(WzvcEncoder* encoder, FILE* file) {
  const uint8_t* bytes;
  size_t count;
  while (must(wzvc_encoder_pull(encoder, &bytes, &count)) == WZVC_OK) {
    if (fwrite(bytes, 1, count, file) != count) fail("cannot write camera.wzb");
  }
}

int main(void) {
  const char* const options[] = {"feedback=false", "quality=5", NULL};
  WzvcEncoderSettings settings;
  wzvc_encoder_default_settings(&settings);
  settings.video.width = WIDTH;
  settings.video.height = HEIGHT;
  settings.preset = "sensor";
  settings.options = options;
  settings.medium = WZVC_MEDIUM_FILE; /* The default is a link, which waits for a decoder. */
  WzvcEncoder* encoder;
  must(wzvc_encoder_open(&encoder, &settings));

  FILE* file = fopen("camera.wzb", "wb");
  if (file == NULL) fail("cannot create camera.wzb");
  for (int number = 0; number < FRAMES; ++number) {
    const WzvcFrame frame = capture(number);
    must(wzvc_encoder_push(encoder, &frame));
    write_what_is_ready(encoder, file);
  }
  must(wzvc_encoder_finish(encoder));
  write_what_is_ready(encoder, file);
  wzvc_encoder_close(&encoder);
  if (fclose(file) != 0) fail("cannot write camera.wzb");
  return 0;
}

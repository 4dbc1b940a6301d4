/* Both ends of a live link over TCP, as wzenc and wzdec make it: with dialling, TLS and a new
 * connection after a loss. These calls wait, and need the library wzvc-net. */
#ifndef WZVC_NET_H
#define WZVC_NET_H

/* NOLINTBEGIN: the rules for C++ do not suit a header for C. */
#include "wzvc/wzvc.h"

#ifdef __cplusplus
extern "C" {
#endif

/* As the programs' options. Give exactly one of the first two, and set the others to NULL. */
typedef struct WzvcAddress {
  const char* connect;
  const char* listen;
  const char* key_file;
} WzvcAddress;

/* ---- The encoder's end. One thread makes all its calls, except wzvc_camera_interrupt(). ---- */

typedef struct WzvcCamera WzvcCamera;

/* Does not wait for a decoder. `description` may be NULL. The settings' callbacks are called from
 * other threads. */
WZVC_C_API WzvcResult wzvc_camera_open(WzvcCamera** camera, const WzvcAddress* address,
                                       const WzvcEncoderSettings* settings,
                                       const WzvcDescription* description);
WZVC_C_API void wzvc_camera_close(WzvcCamera** camera);
/* Waits for the first decoder, and then while that is far behind. Once a decoder is lost, frames
 * are dropped until the next has come. WZVC_AGAIN if it is interrupted, and the frame was not
 * taken. */
WZVC_C_API WzvcResult wzvc_camera_push(WzvcCamera* camera, const WzvcFrame* frame);
WZVC_C_API WzvcResult wzvc_camera_force_key_frame(WzvcCamera* camera);
WZVC_C_API WzvcResult wzvc_camera_set_bitrate(WzvcCamera* camera, double kbps);
/* Ends the video, and waits until the decoder has it. WZVC_AGAIN if it is interrupted. */
WZVC_C_API WzvcResult wzvc_camera_finish(WzvcCamera* camera);
/* While `is_interrupted` is not 0, calls do not wait. */
WZVC_C_API void wzvc_camera_interrupt(WzvcCamera* camera, int is_interrupted);

/* ---- The decoder's end. The same holds for its threads. ---- */

typedef struct WzvcViewer WzvcViewer;

/* Does not wait for an encoder. The decoder always has threads, and keeps no stream. */
WZVC_C_API WzvcResult wzvc_viewer_open(WzvcViewer** viewer, const WzvcAddress* address,
                                       const WzvcDecoderSettings* settings);
WZVC_C_API void wzvc_viewer_close(WzvcViewer** viewer);
/* Waits for the next picture, also from a new connection after a loss. Such a picture has the
 * number 0, and may have another size. WZVC_END once the encoder has ended its video, and
 * WZVC_AGAIN if it is interrupted. Release the picture with wzvc_picture_release(). `description`
 * may be NULL. */
WZVC_C_API WzvcResult wzvc_viewer_pull_picture(WzvcViewer* viewer, WzvcPicture* picture,
                                               WzvcDescription* description);
WZVC_C_API WzvcResult wzvc_viewer_delay_frames(WzvcViewer* viewer, int* frames);
WZVC_C_API WzvcResult wzvc_viewer_request_key_frame(WzvcViewer* viewer);
WZVC_C_API void wzvc_viewer_interrupt(WzvcViewer* viewer, int is_interrupted);

/* The message of this thread's last failed call of this header. */
WZVC_C_API const char* wzvc_net_error(void);

#ifdef __cplusplus
}
#endif
/* NOLINTEND */

#endif

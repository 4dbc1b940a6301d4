/* The C interface: C99, with opaque handles and result codes. No exception crosses it.
 *
 * It mirrors wzvc/encoder_end.h and wzvc/decoder_end.h, whose comments hold here too. The
 * functions named wzvc_encoder_* need only the encoder's library. */
#ifndef WZVC_WZVC_H
#define WZVC_WZVC_H

/* NOLINTBEGIN: the rules for C++ do not suit a header for C. */
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define WZVC_C_API __attribute__((visibility("default")))

typedef enum WzvcResult {
  WZVC_OK = 0,
  WZVC_AGAIN = 1, /* Nothing can be done until more bytes have been carried. */
  WZVC_END = 2,   /* The video is over. */
  WZVC_ERROR_OTHER = -1,
  WZVC_ERROR_BAD_SETTING = -2,
  WZVC_ERROR_BAD_CALL = -3,
  WZVC_ERROR_CUT_SHORT = -4,
  WZVC_ERROR_CORRUPT = -5,
  WZVC_ERROR_TOO_NEW = -6,
  WZVC_ERROR_NO_MEMORY = -7
} WzvcResult;

typedef enum WzvcMedium { WZVC_MEDIUM_LINK, WZVC_MEDIUM_FILE } WzvcMedium;
typedef enum WzvcFrameType {
  WZVC_FRAME_KEY,
  WZVC_FRAME_WYNER_ZIV,
  WZVC_FRAME_LOST,
  WZVC_FRAME_DROPPED
} WzvcFrameType;
typedef enum WzvcLogLevel { WZVC_LOG_NOTICE, WZVC_LOG_WARNING } WzvcLogLevel;

#define WZVC_NO_TIMESTAMP INT64_MIN
#define WZVC_EVERY_CORE (-1)

typedef struct WzvcVideo {
  int width;
  int height;
  int colour; /* 0 for luma alone. */
  int rate_numerator;
  int rate_denominator;
} WzvcVideo;

/* As wzvc::VideoDescription. */
typedef struct WzvcDescription {
  int aspect_numerator;
  int aspect_denominator;
  int range;
  int siting;
  int primaries;
  int transfer;
  int matrix;
} WzvcDescription;

/* 8-bit 4:2:0: Y, U and V. */
typedef struct WzvcFrame {
  const uint8_t* planes[3];
  ptrdiff_t strides[3];
  int64_t timestamp; /* In microseconds, or WZVC_NO_TIMESTAMP. */
} WzvcFrame;

/* As wzvc::FrameStats. Times are in seconds. */
typedef struct WzvcFrameStats {
  int64_t number;
  WzvcFrameType type;
  int qp;
  uint64_t bits;
  int round_trips;
  int words;
  int failed_words;
  double delay;
  double seconds;
  double waiting_seconds;
  double ideal_bits;
  uint64_t reserved[4];
} WzvcFrameStats;

typedef void (*WzvcLog)(void* cookie, WzvcLogLevel level, const char* message);

/* ---- The encoder ---- */

typedef struct WzvcEncoder WzvcEncoder;

typedef struct WzvcEncoderSettings {
  WzvcVideo video;
  const char* preset;
  const char* const* options; /* "KEY=VALUE" each, and then NULL. May be NULL. */
  WzvcMedium medium;
  int threads;
  double timeout;
  void* cookie; /* For the two callbacks, which may be NULL. */
  WzvcLog log;
  void (*on_frame)(void* cookie, const WzvcFrameStats* stats);
  uint64_t reserved[8];
} WzvcEncoderSettings;

/* Fills in the defaults: the preset "default", a link, colour and 15 Hz. Call it first, and then
 * set the video's size. */
WZVC_C_API void wzvc_encoder_default_settings(WzvcEncoderSettings* settings);
WZVC_C_API WzvcResult wzvc_encoder_open(WzvcEncoder** encoder, const WzvcEncoderSettings* settings);
/* `description` may be NULL. */
WZVC_C_API WzvcResult wzvc_encoder_open_with_description(WzvcEncoder** encoder,
                                                         const WzvcEncoderSettings* settings,
                                                         const WzvcDescription* description);
/* Frees it, and sets the handle to NULL. */
WZVC_C_API void wzvc_encoder_close(WzvcEncoder** encoder);

/* WZVC_AGAIN if there is no room, and the frame was not taken. */
WZVC_C_API WzvcResult wzvc_encoder_push(WzvcEncoder* encoder, const WzvcFrame* frame);
WZVC_C_API WzvcResult wzvc_encoder_force_key_frame(WzvcEncoder* encoder);
WZVC_C_API WzvcResult wzvc_encoder_set_bitrate(WzvcEncoder* encoder, double kbps);
WZVC_C_API WzvcResult wzvc_encoder_delay_frames(WzvcEncoder* encoder, int* frames);
/* Gives the delay that the decoder has asked for, in seconds; 0 for no bound. */
WZVC_C_API WzvcResult wzvc_encoder_latency(WzvcEncoder* encoder, double* seconds);
WZVC_C_API WzvcResult wzvc_encoder_finish(WzvcEncoder* encoder);
WZVC_C_API WzvcResult wzvc_encoder_receive(WzvcEncoder* encoder, const uint8_t* bytes,
                                           size_t count);
/* Gives the bytes to send, valid until its next call. If there are none, WZVC_AGAIN, or WZVC_END
 * once the whole video is delivered. */
WZVC_C_API WzvcResult wzvc_encoder_pull(WzvcEncoder* encoder, const uint8_t** bytes, size_t* count);
WZVC_C_API WzvcResult wzvc_encoder_keep_alive(WzvcEncoder* encoder);
/* The message of this thread's last failed wzvc_encoder_* call. */
WZVC_C_API const char* wzvc_encoder_error(void);

/* ---- The decoder ---- */

typedef struct WzvcDecoder WzvcDecoder;

typedef struct WzvcDecoderSettings {
  const char* const* options; /* As the encoder's. */
  WzvcMedium medium;
  int threads; /* 0 starts none. May be WZVC_EVERY_CORE. */
  double timeout;
  int keep_stream;
  int conceal;
  void* cookie; /* For the two callbacks, which may be NULL. */
  WzvcLog log;
  void (*wake)(void* cookie);
  uint64_t reserved[8];
} WzvcDecoderSettings;

/* As wzvc::View. `next` returns 0 if it has no frame. */
typedef struct WzvcView {
  WzvcVideo video;
  void* cookie;
  int (*next)(void* cookie, WzvcFrame* frame);
} WzvcView;

typedef struct WzvcPicture {
  WzvcVideo video;
  WzvcFrame frame;
  WzvcFrameStats stats;
  void* owner; /* The library's. */
} WzvcPicture;

WZVC_C_API void wzvc_decoder_default_settings(WzvcDecoderSettings* settings);
WZVC_C_API WzvcResult wzvc_decoder_open(WzvcDecoder** decoder, const WzvcDecoderSettings* settings);
/* `views` has `count` entries, which are copied. */
WZVC_C_API WzvcResult wzvc_decoder_open_with_views(WzvcDecoder** decoder,
                                                   const WzvcDecoderSettings* settings,
                                                   const WzvcView* views, size_t count);
WZVC_C_API void wzvc_decoder_close(WzvcDecoder** decoder);

WZVC_C_API WzvcResult wzvc_decoder_receive(WzvcDecoder* decoder, const uint8_t* bytes,
                                           size_t count);
WZVC_C_API WzvcResult wzvc_decoder_end_input(WzvcDecoder* decoder);
/* These give bytes that are valid until their own next call, or WZVC_AGAIN: those for the encoder,
 * and those of the received stream. */
WZVC_C_API WzvcResult wzvc_decoder_pull(WzvcDecoder* decoder, const uint8_t** bytes, size_t* count);
WZVC_C_API WzvcResult wzvc_decoder_pull_stream(WzvcDecoder* decoder, const uint8_t** bytes,
                                               size_t* count);
WZVC_C_API WzvcResult wzvc_decoder_keep_alive(WzvcDecoder* decoder);
WZVC_C_API WzvcResult wzvc_decoder_request_key_frame(WzvcDecoder* decoder);
/* WZVC_AGAIN if none is ready, and WZVC_END after the last. After WZVC_OK the picture is yours
 * until you release it, which may be after the decoder is closed. */
WZVC_C_API WzvcResult wzvc_decoder_pull_picture(WzvcDecoder* decoder, WzvcPicture* picture);
/* These two hold from the first picture on. */
WZVC_C_API WzvcResult wzvc_decoder_description(WzvcDecoder* decoder, WzvcDescription* description);
WZVC_C_API WzvcResult wzvc_decoder_delay_frames(WzvcDecoder* decoder, int* frames);
WZVC_C_API void wzvc_picture_release(WzvcPicture* picture);
/* The message of this thread's last failed wzvc_decoder_* call. */
WZVC_C_API const char* wzvc_decoder_error(void);

#ifdef __cplusplus
}
#endif
/* NOLINTEND */

#endif

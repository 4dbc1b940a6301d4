#pragma once

#include <array>
#include <cstring>
#include <new>
#include <vector>

#include "support/error.h"
#include "wzvc/ends.h"
#include "wzvc/wzvc.h"

/// Helpers that the encoder's and the decoder's C interfaces share.
namespace wzvc {

/// A fixed array, so that storing an error message never allocates.
using ErrorText = std::array<char, 1024>;

/// Runs `call`, which gives a result or nothing, and turns its exception into a result.
template <class Call>
WzvcResult guarded(ErrorText& text, const Call& call) noexcept {
  const auto failure = [&](const char* message, WzvcResult result) {
    text.fill(0);
    std::memcpy(text.data(), message, std::min(std::strlen(message), text.size() - 1));
    return result;
  };
  constexpr std::array kResults = {WZVC_ERROR_OTHER,    WZVC_ERROR_BAD_SETTING,
                                   WZVC_ERROR_BAD_CALL, WZVC_ERROR_CUT_SHORT,
                                   WZVC_ERROR_CORRUPT,  WZVC_ERROR_TOO_NEW};
  try {
    if constexpr (std::is_void_v<std::invoke_result_t<Call>>) {
      call();
      return WZVC_OK;
    } else {
      return call();
    }
  } catch (const Exception& error) {
    return failure(error.what(), kResults[static_cast<size_t>(error.kind())]);
  } catch (const std::bad_alloc&) {
    return failure("out of memory; use a shorter GOP or smaller frames", WZVC_ERROR_NO_MEMORY);
  } catch (const std::exception& error) {
    return failure(error.what(), WZVC_ERROR_OTHER);
  } catch (...) {
    return failure("a callback threw an exception", WZVC_ERROR_OTHER);
  }
}

template <class T>
T& required(T* pointer, const char* name) {
  if (pointer == nullptr) fail(ErrorKind::kBadCall, "the argument '{}' is NULL", name);
  return *pointer;
}

inline Medium medium_of(WzvcMedium medium) {
  if (medium != WZVC_MEDIUM_LINK && medium != WZVC_MEDIUM_FILE) {
    fail<UsageError>("the medium must be WZVC_MEDIUM_LINK or WZVC_MEDIUM_FILE");
  }
  return medium == WZVC_MEDIUM_LINK ? Medium::kLink : Medium::kFile;
}

inline Options options_of(const char* const* assignments) {
  Options options;
  for (; assignments != nullptr && *assignments != nullptr; ++assignments) {
    const std::string text = *assignments;
    const size_t equals = text.find('=');
    if (equals == std::string::npos) fail<UsageError>("an option is KEY=VALUE, not '{}'", text);
    options.emplace_back(text.substr(0, equals), text.substr(equals + 1));
  }
  return options;
}

inline Log log_of(WzvcLog log, void* cookie) {
  if (log == nullptr) return {};
  return [=](LogLevel level, const std::string& message) {
    log(cookie, static_cast<WzvcLogLevel>(level), message.c_str());
  };
}

inline VideoInfo video_of(const WzvcVideo& video) {
  return {video.width, video.height, video.colour != 0, video.rate_numerator,
          video.rate_denominator};
}

inline FrameView view_of(const WzvcFrame& frame) {
  const auto& [planes, strides, timestamp] = frame;
  FrameView view = {{planes[0], strides[0]}, {planes[1], strides[1]}, {planes[2], strides[2]}};
  if (timestamp != WZVC_NO_TIMESTAMP) view.timestamp = timestamp;
  return view;
}

inline WzvcFrameStats stats_for_c(const FrameStats& stats) {
  return {.number = stats.number,
          .type = static_cast<WzvcFrameType>(stats.type),
          .qp = stats.qp,
          .bits = stats.bits,
          .round_trips = stats.round_trips,
          .words = stats.words,
          .failed_words = stats.failed_words,
          .delay = stats.delay,
          .seconds = stats.seconds,
          .waiting_seconds = stats.waiting_seconds,
          .ideal_bits = stats.ideal_bits,
          .reserved = {}};
}

/// Stores the result of `pull` in `kept`, and points `bytes` and `count` at it.
template <class Pull>
WzvcResult lend(const Pull& pull, std::vector<uint8_t>& kept, const uint8_t** bytes,
                size_t* count) {
  required(bytes, "bytes") = nullptr;
  required(count, "count") = 0;
  kept = pull();
  *bytes = kept.data();
  *count = kept.size();
  return kept.empty() ? WZVC_AGAIN : WZVC_OK;
}

}  // namespace wzvc

#pragma once

#include <string_view>

#include "sequences/frame.h"

namespace wzvc {

/// The path under which open_video() offers the scene.
inline constexpr std::string_view kScenePath = "scene:";
/// The same scene from a second camera, which stands to the right and has another exposure.
inline constexpr std::string_view kSecondCameraPath = "scene:right";
inline constexpr int kSceneFrames = 61;

/// Frame `index` of the built-in scene: textured ground under a camera that pans and zooms, three
/// balls that roll across it, and a little sensor noise. The same on every machine.
Frame scene_frame(int width, int height, int index, bool colour = true, bool second_camera = false);

inline bool names_scene(std::string_view path) {
  return path == kScenePath || path == kSecondCameraPath;
}

}  // namespace wzvc

#include "api/python/decoding.h"

#include <pybind11/stl.h>

#include <deque>

#include "api/python/arrays.h"
#include "codec/frame/padding.h"
#include "sideinfo/dense/resample.h"

namespace wzvc {
namespace {

namespace py = pybind11;

/// How often to check for Ctrl-C.
constexpr double kSignalSeconds = 0.1;

/// A new array of shape (bands, height, width).
py::object array_of_bands(const Bands& bands) {
  constexpr auto kSize = static_cast<ptrdiff_t>(sizeof(float));
  return copy_to_array(py::memoryview::from_buffer(
      bands.values.data(), {bands.count, bands.height, bands.width},
      {kSize * bands.width * bands.height, kSize * bands.width, kSize}));
}

void copy_from(const py::handle& array, std::span<float> values) {
  const ArrayValues<float> given(array);
  std::copy_n(given.values().data(), std::min(given.values().size(), values.size()),
              values.begin());
}

}  // namespace

Decoding::Decoding(DecoderSetup setup, py::object side_info, py::object noise_model,
                   const py::list& views)
    : side_info_(std::move(side_info)), noise_model_(std::move(noise_model)) {
  setup.medium = Medium::kFile;
  DecoderExtras extras = {
      .begin = [this](const FileHeader& header, DecodeOptions&) { video_ = header.coding.video; }};
  for (const py::handle view : views) extras.views.push_back(reader_of(view));
  if (!side_info_.is_none())
    extras.side_information = std::bind_front(&Decoding::call_side_info, this);
  if (!noise_model_.is_none())
    extras.noise_model = std::bind_front(&Decoding::call_noise_model, this);
  end_.emplace(setup, extras);
}

/// The pictures are copied, because the decoder's threads read them without the GIL.
ViewReader Decoding::reader_of(const py::handle& view) {
  const ArrayValues<uint8_t> given(view);
  const auto frames = std::make_shared<std::deque<Frame>>();
  for (std::span<const uint8_t> rest = given.values(); !rest.empty();) {
    Plane& luma =
        frames
            ->emplace_back(static_cast<int>(given.width()), static_cast<int>(given.height()), false)
            .planes[0];
    std::ranges::copy(rest.first(luma.size()), luma.values.begin());
    rest = rest.subspan(luma.size());
  }
  const auto read = [frames](Frame& frame) {
    if (frames->empty()) return false;
    frame = std::move(frames->front());
    frames->pop_front();
    return true;
  };
  return {[this] { return video_.rate; }, read};
}

void Decoding::run(std::string_view data, const std::function<void(const DecodedPicture&)>& take) {
  end_->receive(reinterpret_cast<const uint8_t*>(data.data()), data.size());
  end_->end_input();
  const auto next = [this] {
    const GilReleased unlocked;
    end_->wait(kSignalSeconds);
    return end_->pull_picture();
  };
  while (!end_->is_done()) {
    check_signals();
    if (const std::optional<DecodedPicture> picture = next()) take(*picture);
  }
}

py::dict Decoding::lumas_of(const FrameRecord& record, const References& references) const {
  py::dict lumas;
  lumas[py::int_(record.references.front())] =
      array_of(resize_plane(references.before->luma(), video_.width, video_.height));
  lumas[py::int_(record.references.back())] =
      array_of(resize_plane(references.after->luma(), video_.width, video_.height));
  return lumas;
}

ExternalPicture Decoding::call_side_info(const FrameRecord& record,
                                         const References& references) const {
  const GilHeld locked(thread_);
  const py::tuple given = call(side_info_, record.number, lumas_of(record, references));
  ExternalPicture picture = {FloatPlane(video_.width, video_.height)};
  copy_from(given[0], picture.luma.values);
  if (given[1].is_none()) return picture;
  picture.sigma = picture.luma;
  copy_from(given[1], picture.sigma.values);
  return picture;
}

void Decoding::call_noise_model(const FrameRecord& record, NoiseQuery& query) const {
  const GilHeld locked(thread_);
  const ModelInput& input = *query.input;
  const int scale = input.plane == 0 ? 1 : 2;
  const FloatPlane side_info =
      window(input.prediction->estimate, 0, 0, (video_.width + scale - 1) / scale,
             (video_.height + scale - 1) / scale);
  const py::tuple given = call(noise_model_, record.number, lumas_of(record, *input.references),
                               input.plane, array_of(side_info), query.bands, query.next_bands,
                               array_of_bands(input.known->low), array_of_bands(input.known->high),
                               array_of_bands(query.mean), array_of_bands(query.scale));
  copy_from(given[0], query.mean.values);
  copy_from(given[1], query.scale.values);
}

}  // namespace wzvc

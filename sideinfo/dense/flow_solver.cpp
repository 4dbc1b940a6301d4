#include "sideinfo/dense/flow_solver.h"

#include <array>

#include "sideinfo/dense/warp.h"

#include "support/threads/parallel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sideinfo/dense/flow_solver.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sideinfo/dense/plane_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

constexpr float kOverRelaxation = 1.7F;
// A slight pull towards the old vector keeps each 2x2 system regular.
constexpr float kDamping = 0.02F;

// The data term near the present flow, as a quadratic in each vector (u, v): its gradient is
// (xx u + xy v - x, xy u + yy v - y).
struct Quadratic {
  FloatPlane xx, xy, yy, x, y;
};

Quadratic unset_quadratic(int width, int height) {
  const auto plane = [&] { return FloatPlane(width, height, Uninitialised()); };
  return {plane(), plane(), plane(), plane(), plane()};
}

// Each vector's terms are the means over its 2x2 pixels, blurred once for each step of the window.
Quadratic linearise(const MovedPair& moved, const FlowEnergy& energy) {
  const float noise = energy.noise;
  const BorderedPlane mean(mix(moved.first, 0.5F, moved.second, 0.5F));
  const int width = mean.width;
  const int stride = mean.samples.width;
  Quadratic q = unset_quadratic((width + 1) / 2, (mean.height + 1) / 2);
  const std::array terms = {&q.xx, &q.xy, &q.yy, &q.x, &q.y};
  parallel_rows(q.x, [&](int y) HWY_ATTR {
    FloatPlane sums(width + 1, terms.size(), Uninitialised());
    for (int k = 0; k < sums.height; ++k) sums.at(width, k) = 0;
    const std::array rows = {2 * y, std::min(2 * y + 1, mean.height - 1)};
    cover(width, [=, first = moved.first.row(0), second = moved.second.row(0),
                  u = moved.flow.x.row(0), v = moved.flow.y.row(0), fade = moved.fade,
                  origin = &mean.samples.at(BorderedPlane::kMargin, BorderedPlane::kMargin),
                  out = sums.row(0)](auto d, int x) HWY_ATTR {
      auto xx = hn::Zero(d), xy = xx, yy = xx, aim_x = xx, aim_y = xx;
      for (const int row : rows) {
        const auto load = [&](const float* p)
                              HWY_ATTR { return hn::LoadU(d, p + row * width + x); };
        const float* at = origin + row * stride + x;
        const auto slope = [&](int step) HWY_ATTR {
          return (hn::LoadU(d, at + step) - hn::LoadU(d, at - step)) * hn::Set(d, 0.75F) -
                 (hn::LoadU(d, at + 2 * step) - hn::LoadU(d, at - 2 * step)) * hn::Set(d, 0.125F);
        };
        const auto gx = slope(1);
        const auto gy = slope(stride);
        const auto error = load(second) - load(first) - hn::Set(d, fade);
        const auto weight = hn::Set(d, 0.25F) / hn::Sqrt(error * error + hn::Set(d, noise * noise));
        const auto aim = gx * load(u) + gy * load(v) - error;
        xx = xx + weight * gx * gx;
        xy = xy + weight * gx * gy;
        yy = yy + weight * gy * gy;
        aim_x = aim_x + weight * gx * aim;
        aim_y = aim_y + weight * gy * aim;
      }
      hn::StoreU(xx, d, out + x);
      hn::StoreU(xy, d, out + (width + 1) + x);
      hn::StoreU(yy, d, out + 2 * (width + 1) + x);
      hn::StoreU(aim_x, d, out + 3 * (width + 1) + x);
      hn::StoreU(aim_y, d, out + 4 * (width + 1) + x);
    });
    for (int k = 0; k < sums.height; ++k) add_pairs(sums.row(k), q.x.width, terms[k]->row(y));
  });
  parallel_for(terms.size(), [&](int term) {
    for (int k = 0; k < energy.window; ++k) *terms[term] = blur(*terms[term]);
  });
  return q;
}

// The plane with a row of zeros above and below. Seen as one long line, every sample then has
// four neighbours; the links that wrap around a row's end are given no weight.
FloatPlane with_blank_rows(const FloatPlane& plane) {
  FloatPlane result(plane.width, plane.height + 2, Uninitialised());
  for (const int y : {0, result.height - 1}) std::fill_n(result.row(y), result.width, 0);
  std::ranges::copy(plane.values, result.row(1));
  return result;
}

// How strongly each vector is tied to the one to its right (1, 0) or below it (0, 1).
FloatPlane links(const Flow& flow, int right, int down, const FlowEnergy& energy) {
  FloatPlane weights = map_planes(
      [=](auto d, auto u, auto v, auto next_u, auto next_v) HWY_ATTR {
        const auto jump = (next_u - u) * (next_u - u) + (next_v - v) * (next_v - v);
        return hn::Set(d, energy.smoothness) /
               hn::Sqrt(jump + hn::Set(d, energy.edge * energy.edge));
      },
      flow.x, flow.y, shift(flow.x, right, down), shift(flow.y, right, down));
  if (down == 1) std::fill_n(weights.row(weights.height - 1), weights.width, 0);
  for (int y = 0; right == 1 && y < weights.height; ++y) weights.at(weights.width - 1, y) = 0;
  return with_blank_rows(weights);
}

// The relaxation factor on the squares of one colour of a chessboard, and 0 on the others. From the
// second row on, it is the other colour's.
FloatPlane chessboard(int width, int height) {
  FloatPlane board(width, height + 1, Uninitialised());
  for (int y = 0; y < 2; ++y) {
    for (int x = 0; x < width; ++x) board.at(x, y) = (x + y) % 2 == 0 ? kOverRelaxation : 0;
  }
  for (int y = 2; y <= height; ++y) std::copy_n(board.row(y % 2), width, board.row(y));
  return board;
}

// Adds the smoothness term's diagonal and the damping, and inverts each 2x2 matrix.
Quadratic invert(const Quadratic& in, const Flow& flow, const float* across, const float* down) {
  const int width = flow.x.width;
  Quadratic q = unset_quadratic(width, flow.x.height);
  cover(static_cast<int>(flow.x.size()), [&](auto d, int i) HWY_ATTR {
    const auto load = [&](const FloatPlane& p) HWY_ATTR { return hn::LoadU(d, &p.values[i]); };
    const auto damping = hn::Set(d, kDamping);
    const auto ties = (hn::LoadU(d, across + i) + hn::LoadU(d, across + i - 1)) +
                      (hn::LoadU(d, down + i) + hn::LoadU(d, down + i - width)) + damping;
    const auto xx = load(in.xx) + ties;
    const auto yy = load(in.yy) + ties;
    const auto xy = load(in.xy);
    const auto inverse = hn::Set(d, 1) / hn::Max(xx * yy - xy * xy, ties * ties);
    hn::StoreU(yy * inverse, d, &q.xx.values[i]);
    hn::StoreU(xx * inverse, d, &q.yy.values[i]);
    hn::StoreU(hn::Neg(xy) * inverse, d, &q.xy.values[i]);
    hn::StoreU(load(in.x) + damping * load(flow.x), d, &q.x.values[i]);
    hn::StoreU(load(in.y) + damping * load(flow.y), d, &q.y.values[i]);
  });
  return q;
}

// Red-black successive over-relaxation, whose result does not depend on the vector width.
Flow descend_flow(const Flow& flow, const MovedPair& moved, const FlowEnergy& energy, int sweeps) {
  const int width = flow.x.width;
  const int height = flow.x.height;
  const FloatPlane across_links = links(flow, 1, 0, energy);
  const FloatPlane down_links = links(flow, 0, 1, energy);
  const float* across = across_links.row(1);
  const float* down = down_links.row(1);
  const Quadratic q = invert(linearise(moved, energy), flow, across, down);

  const FloatPlane boards = chessboard(width, height);
  Flow from = {with_blank_rows(flow.x), with_blank_rows(flow.y)};
  Flow to = from;
  for (int half = 0; half < 2 * sweeps; ++half) {
    cover(width * height,
          [=, u = from.x.row(1), v = from.y.row(1), new_u = to.x.row(1), new_v = to.y.row(1),
           board = boards.row(half % 2), xx = q.xx.row(0), xy = q.xy.row(0), yy = q.yy.row(0),
           x = q.x.row(0), y = q.y.row(0)](auto d, int i) HWY_ATTR {
            const auto at = [&](const float* values) HWY_ATTR { return hn::LoadU(d, values + i); };
            const auto pull = [&](const float* p) HWY_ATTR {
              return (at(across) * at(p + 1) + at(across - 1) * at(p - 1)) +
                     (at(down) * at(p + width) + at(down - width) * at(p - width));
            };
            const auto pull_x = pull(u) + at(x);
            const auto pull_y = pull(v) + at(y);
            const auto next_u = at(u) + at(board) * (at(xx) * pull_x + at(xy) * pull_y - at(u));
            const auto next_v = at(v) + at(board) * (at(xy) * pull_x + at(yy) * pull_y - at(v));
            hn::StoreU(next_u, d, new_u + i);
            hn::StoreU(next_v, d, new_v + i);
          });
    std::swap(from, to);
  }
  Flow result = {FloatPlane(width, height, Uninitialised()),
                 FloatPlane(width, height, Uninitialised())};
  std::copy_n(from.x.row(1), flow.x.size(), result.x.row(0));
  std::copy_n(from.y.row(1), flow.y.size(), result.y.row(0));
  return result;
}

void keep_better_of(Flow& flow, FloatPlane& cost, const Flow& candidate,
                    const FloatPlane& candidate_cost, float penalty) {
  cover(static_cast<int>(cost.size()), [&](auto d, int i) HWY_ATTR {
    const auto load = [&](const FloatPlane& p) HWY_ATTR { return hn::LoadU(d, &p.values[i]); };
    const auto offer = load(candidate_cost) + hn::Set(d, penalty);
    const auto better = offer < load(cost);
    hn::StoreU(hn::IfThenElse(better, load(candidate.x), load(flow.x)), d, &flow.x.values[i]);
    hn::StoreU(hn::IfThenElse(better, load(candidate.y), load(flow.y)), d, &flow.y.values[i]);
    hn::StoreU(hn::IfThenElse(better, offer, load(cost)), d, &cost.values[i]);
  });
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(descend_flow);
HWY_EXPORT(keep_better_of);

Flow descend(const Flow& flow, const MovedPair& moved, const FlowEnergy& energy, int sweeps) {
  return HWY_DYNAMIC_DISPATCH(descend_flow)(flow, moved, energy, sweeps);
}

void keep_better(Flow& flow, FloatPlane& cost, const Flow& candidate,
                 const FloatPlane& candidate_cost, float penalty) {
  HWY_DYNAMIC_DISPATCH(keep_better_of)(flow, cost, candidate, candidate_cost, penalty);
}

}  // namespace wzvc
#endif

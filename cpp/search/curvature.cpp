#include "search/curvature.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

#include "base/geometry.hpp"

namespace pyplace {
namespace {

// How much one update may scale the matrix. BFGS mends too long a step quickly and too short a one
// slowly, so only the first may scale it down.
constexpr double kLeastFirstScale = 0.3, kMostScale = 3;
constexpr double kMostPairScale = 1.5;   // either way; with more, the diagonal swings
constexpr std::size_t kMostSteps = 200;  // more than most descents take

class Dense final : public Curvature {
 public:
  void reset(const Vector& diagonal) override {
    const std::size_t n = diagonal.size();
    matrix_.assign(n * n, 0);
    hy_.resize(n);
    for (std::size_t i = 0; i < n; ++i) matrix_[i * n + i] = diagonal[i];
    fresh_ = true;
  }

  void multiply(const Vector& vector, Vector& out) override {
    const std::size_t n = vector.size();
    std::fill(out.begin(), out.end(), 0.0);
    for (std::size_t i = 0; i < n; ++i) {
      const double* row = &matrix_[i * n];
      const double factor = vector[i];
      for (std::size_t j = 0; j < n; ++j) out[j] += row[j] * factor;
    }
  }

  bool update(const Vector& s, const Vector& y, double sy) override {
    multiply(y, hy_);
    const double yhy = dot(y, hy_);
    if (!(yhy > 1e-300)) return false;
    const double scale = std::clamp(sy / yhy, fresh_ ? kLeastFirstScale : 1.0, kMostScale);
    const double outer = 0.5 * (1 + scale * yhy / sy) / sy;
    const std::size_t n = s.size();
    Vector& u = hy_;
    for (std::size_t i = 0; i < n; ++i) u[i] = outer * s[i] - scale * hy_[i] / sy;
    for (std::size_t i = 0; i < n; ++i) {
      double* row = &matrix_[i * n];
      const double si = s[i], ui = u[i];
      for (std::size_t j = 0; j < n; ++j) row[j] = scale * row[j] + (si * u[j] + ui * s[j]);
    }
    fresh_ = false;
    return true;
  }

 private:
  Vector matrix_, hy_;
  bool fresh_ = true;
};

class Paired final : public Curvature {
 public:
  void reset(const Vector& diagonal) override {
    diagonal_ = diagonal;
    steps_.clear();
  }

  // The two-loop recursion of limited-memory BFGS.
  void multiply(const Vector& vector, Vector& out) override {
    out = vector;
    for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
      step->share = dot(step->s, out) / step->sy;
      add(out, -step->share, step->y);
    }
    for (std::size_t i = 0; i < out.size(); ++i) out[i] *= diagonal_[i];
    for (const Step& step : steps_) add(out, step.share - dot(step.y, out) / step.sy, step.s);
  }

  bool update(const Vector& s, const Vector& y, double sy) override {
    if (steps_.size() == kMostSteps) steps_.pop_front();
    steps_.push_back({s, y, sy, 0});
    for (std::size_t i = 0; i + 1 < s.size(); i += 2) {
      const auto part = [i](const Vector& a, const Vector& b) {
        return a[i] * b[i] + a[i + 1] * b[i + 1];
      };
      if (part(s, s) == 0) continue;
      // Where the cost curves downwards, longer steps pay.
      const double wanted = part(s, y) > 0 ? std::sqrt(part(s, s) / part(y, y)) : kInfinity;
      diagonal_[i] = diagonal_[i + 1] =
          std::clamp(wanted, diagonal_[i] / kMostPairScale, diagonal_[i] * kMostPairScale);
    }
    return true;
  }

 private:
  struct Step {
    Vector s, y;
    double sy, share;
  };

  static void add(Vector& to, double amount, const Vector& vector) {
    for (std::size_t i = 0; i < to.size(); ++i) to[i] += amount * vector[i];
  }

  Vector diagonal_;
  std::deque<Step> steps_;
};

}  // namespace

std::unique_ptr<Curvature> make_dense_curvature() { return std::make_unique<Dense>(); }
std::unique_ptr<Curvature> make_paired_curvature() { return std::make_unique<Paired>(); }

}  // namespace pyplace

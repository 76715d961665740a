// The scalar side of one path: where its next step goes, whether a step counts, and when it ends.
//
// Time is s = −ln t, so the target system lies at s = ∞. Steps are sized by how fast Newton's
// method contracts, after Timme (arXiv:1902.02968), and by the size of its first correction.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

namespace polyroots {

enum Ending { kSettled, kExhausted, kFar, kStalled, kTooManySteps, kBadStart, kRunning };

struct Tolerances {
    double contraction;  // the ratio of two Newton corrections to aim at
    double correction;   // the first correction to aim at, relative to the coordinates
    double floor;        // coordinates smaller than this are measured against it
    double settle;       // a path that ends regularly stops at this speed
    double farthest;     // and any path stops at a coordinate this large,
    double latest;       // or at this time
    int steps;
};

// Relative norms from one step's two Newton iterations.
struct Measures {
    double first, second, noise, speed, largest;
};

class StepControl {
  public:
    static constexpr int kNodes = 3;
    double times[kNodes] = {};  // of the last points, the newest first
    int known = 0, steps = 0;
    double length = 0;
    bool logarithmic = false;  // extrapolate in s, not in t

    StepControl() = default;
    StepControl(double start, bool polyhedral) : polyhedral_(polyhedral) { times[0] = start; }

    double next_time() const { return times[0] + length; }
    bool at_checkpoint() const { return postponed_ > 0; }

    // Hermite's weights for the values and the derivatives d/ds at the last points.
    void weights(double* of_values, double* of_slopes) const {
        double nodes[kNodes], rates[kNodes];
        for (int j = 0; j < known; ++j) {
            const double ago = times[0] - times[j],
                         relative_t = logarithmic || !j ? 1 : std::exp(ago);
            nodes[j] = logarithmic ? -ago : 1 - relative_t;
            rates[j] = 1 / relative_t;
        }
        const double at = logarithmic ? length : -std::expm1(-length);
        for (int j = 0; j < kNodes; ++j) of_values[j] = of_slopes[j] = 0;
        for (int j = 0; j < known; ++j) {
            double basis = 1, derivative = 0;
            for (int other = 0; other < known; ++other) {
                if (other == j) continue;
                const double inverse = 1 / (nodes[j] - nodes[other]);
                basis *= (at - nodes[other]) * inverse;
                derivative += inverse;
            }
            of_values[j] = basis * basis * (1 - 2 * derivative * (at - nodes[j]));
            of_slopes[j] = basis * basis * (at - nodes[j]) * rates[j];
        }
        if (!known) of_values[0] = 1;
    }

    // Whether the step counts. It also sets the next step, and `ending` if there is none.
    //
    // A path that does not leap to its end stops at a common time for one step of length zero.
    // That gives an accurate point, by which two paths that have merged can be recognised.
    bool judge(const Measures& m, const Tolerances& tolerances, Ending& ending) {
        if (at_checkpoint()) {
            length = std::exchange(postponed_, 0);
            return false;
        }
        const bool arriving = arriving_, accepted = judge_step(m, tolerances, ending);
        if (accepted && arriving) {
            times[0] = kCheckpoint;
            postponed_ = std::exchange(length, 0);
        }
        const double left = known ? kCheckpoint - times[0] : 0;
        arriving_ = !polyhedral_ && !leaping_ && left > 0 && length >= left;
        if (arriving_)
            length = left;
        else if (!polyhedral_ && !leaping_ && left > 0)
            length = std::min(length, left / 2);
        return accepted;
    }

  private:
    bool judge_step(const Measures& m, const Tolerances& tolerances, Ending& ending) {
        ++steps;
        const double contraction =
            std::max(m.second - kNoiseMargin * m.noise, 0.0) / (m.first + 1e-300);
        double excess =
            std::max(contraction / tolerances.contraction, m.first / tolerances.correction);
        const bool finite = std::isfinite(m.first + m.second + m.noise + m.speed);
        // Only at a regular end does the speed fall like t, so only there is a leap safe.
        const bool false_leap = leaping_ && m.speed > 2 * speed_ * std::exp(-length) + m.noise;
        // Nor may a long step end where noise has grown over the signal: nothing could be read
        // there.
        const bool drowned =
            length > 1.5 && m.noise > 10 * noise_ && kSignal * m.noise > 10 * m.speed;
        const bool good = finite && excess < kTolerated && !false_leap && !drowned;
        if (good) noise_ = m.noise;
        if (!known) {
            ending = kRunning;
            if (!good && finite && m.first < 0.1 && steps < kStartSteps)
                return true;  // more Newton
            ending = good ? kRunning : kBadStart;
            length = std::min(0.25, 0.02 / (m.speed + 1e-300));
            logarithmic = polyhedral_ || times[0] > kEndgame;
            speed_ = m.speed;
            known = 1;
            return good;
        }
        ending = steps >= tolerances.steps ? kTooManySteps : kRunning;
        if (times[0] > milestone_ + 0.5) milestone_ = times[0], milestone_steps_ = steps;
        // Noise in the tangents can bring a path to a crawl before it hides the motion.
        if (steps > milestone_steps_ + kCrawl && m.noise > kCrawlNoise && times[0] > kCheckpoint)
            ending = kExhausted;
        if (!good) {
            const double factor = finite && !false_leap && !drowned ? 0.8 / std::cbrt(excess) : 0.5;
            resize(std::clamp(factor, 0.2, 0.6), false);
            if (++rejections_ > kRejections || length < 1e-13 * (1 + std::abs(times[0])))
                ending = kStalled;
            return false;
        }

        const double decay = std::log((speed_ + 1e-300) / (m.speed + 1e-300)) / length;
        const bool regular = std::abs(decay - 1) < kRegularDecay, leapt = leaping_;
        const double now = next_time(), growth = rejections_ ? 1 : known < kNodes ? 4 : kGrowth;
        const double factor = std::min(growth, std::pow(excess + 1e-300, -0.5 / known));
        std::copy_backward(times, times + kNodes - 1, times + kNodes);
        times[0] = now;
        known = std::min(known + 1, kNodes);
        speed_ = m.speed;
        rejections_ = 0;
        const bool late = polyhedral_ || now > kEndgame;
        if (late && !regular) {
            length = logarithmic ? length * factor : std::min(length * factor, 1.0);
            length = std::min(length, polyhedral_ ? 1.0 : kLongest);
            logarithmic = true;
            leaping_ = false;
        } else {
            logarithmic = false;
            // The same stride in t is longer in s than it was, since t has shrunk.
            set_share(factor * std::expm1(std::min(length, kLeap)), tolerances.settle > 0);
        }

        if (m.speed < tolerances.settle && (leapt || regular) && now > kEndgame)
            ending = kSettled;
        else if (now > kEndgame && m.speed < kSignal * m.noise)
            ending = kExhausted;
        else if (m.largest > tolerances.farthest || now > tolerances.latest)
            ending = kFar;
        return true;
    }

    static constexpr double kEndgame = 3, kCheckpoint = 5, kLeap = 12, kLongest = 25, kGrowth = 2;
    static constexpr double kTolerated = 6, kRegularDecay = 0.15, kNoiseMargin = 3, kSignal = 300;
    static constexpr double kCrawlNoise = 1e-8;
    static constexpr int kRejections = 12, kCrawl = 20, kStartSteps = 8;
    int milestone_steps_ = 0;
    double milestone_ = -1e300;
    bool polyhedral_ = false, leaping_ = false, arriving_ = false;
    int rejections_ = 0;
    double noise_ = 0, speed_ = 0, postponed_ = 0;

    // Cover this share of what is left of t; all of it is a leap.
    void set_share(double share, bool may_leap) {
        leaping_ = may_leap && share >= 1;
        length = leaping_ ? kLeap : -std::log1p(-std::min(share, 0.8));
    }

    void resize(double factor, bool may_leap) {
        if (logarithmic)
            length *= factor;
        else
            set_share(-factor * std::expm1(-length), may_leap);
    }
};

}  // namespace polyroots

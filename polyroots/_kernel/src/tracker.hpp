// Tracks a batch of paths, one in each lane; a lane takes the next path as soon as its own ends.
//
// A step extrapolates through the last three points and tangents (order six), then makes two Newton
// iterations. No lane's arithmetic depends on another's, so batching does not change an answer.
#pragma once

#include <array>

#include "linearization.hpp"
#include "power_law.hpp"
#include "step_control.hpp"

namespace polyroots {

// For each path: `points` has five rows (the last point, its tangent, both at an earlier time, and
// the point at the checkpoint) and `facts` five entries (ending, steps, last time, earlier time,
// noise).
struct Batch {
    int count;
    const Number* starts;
    const double* start_times;
    const double* rates;  // null unless the homotopy is polyhedral
    Number* points;
    double* facts;
    const volatile uint8_t* stop;
};

template <class Real>
class Tracker {
  public:
    Tracker(const Homotopy& homotopy, const Tolerances& tolerances, const Batch& batch)
        : system_(homotopy, batch.rates != nullptr),
          tolerances_(tolerances),
          batch_(batch),
          n_(homotopy.support.variables),
          trial_(n_),
          weights_(n_),
          leverage_(n_) {
        for (auto& point : points_) point.assign(n_, Scalar{splat(1), Pack{}});
        for (auto& tangent : tangents_) tangent.resize(n_);
    }

    void run() {
        for (int lane = 0; lane < kLanes; ++lane) load(lane);
        while (running_ && !*batch_.stop) step();
    }

  private:
    using Scalar = Complex<Real>;
    using Point = std::vector<Scalar>;
    static constexpr int kNodes = StepControl::kNodes;
    static constexpr double kSnapshotSpacing = 2.5;

    struct Lane {
        int path = -1;
        StepControl control;
        double snapshot_time = 0;
        std::vector<Number> snapshot;  // becomes the earlier point once it is old enough
    };

    Linearization<Real> system_;
    const Tolerances tolerances_;
    const Batch batch_;
    const int n_;
    std::array<Point, kNodes> points_, tangents_;
    Point trial_;
    std::vector<Pack> weights_, leverage_;
    std::array<Lane, kLanes> lanes_;
    int next_path_ = 0, running_ = 0;

    void load(int index) {
        Lane& lane = lanes_[index];
        const bool idle = next_path_ == batch_.count;
        lane.path = idle ? -1 : next_path_++;
        lane.control =
            StepControl(idle ? 0 : batch_.start_times[lane.path], batch_.rates != nullptr);
        lane.snapshot.clear();
        running_ += !idle;
        for (int node = 0; node < kNodes; ++node) {
            for (int j = 0; j < n_; ++j) {
                const Number start = idle ? 1 : batch_.starts[size_t(lane.path) * n_ + j];
                set_lane(points_[node][j].re, index, start.real());
                set_lane(points_[node][j].im, index, start.imag());
                set_lane(tangents_[node][j].re, index, 0);
                set_lane(tangents_[node][j].im, index, 0);
                leverage_[j][index] = 0;
            }
        }
        const size_t terms = system_.rates.size();
        for (size_t k = 0; k < terms && !idle; ++k)
            system_.rates[k][index] = batch_.rates[lane.path * terms + k];
    }

    // Re(x'/x): near a pole or a zero, a coordinate behaves like exp of this times s.
    static Pack growth(const Scalar& x, const Scalar& tangent) {
        const Pack scale = 1.0 / (size(x) + 1e-290), re = high(x.re) * scale,
                   im = high(x.im) * scale;
        return (re * high(tangent.re) + im * high(tangent.im)) * scale /
               (re * re + im * im + 1e-290);
    }

    void predict() {
        Pack of_values[kNodes], of_slopes[kNodes], distances[kNodes], t;
        Mask asymptotic{};
        for (int index = 0; index < kLanes; ++index) {
            const StepControl& control = lanes_[index].control;
            double values[kNodes], slopes[kNodes];
            control.weights(values, slopes);
            for (int node = 0; node < kNodes; ++node) {
                of_values[node][index] = values[node];
                of_slopes[node][index] = slopes[node];
                distances[node][index] = control.next_time() - control.times[node];
            }
            t[index] = std::exp(-control.next_time());
            asymptotic[index] = -(control.logarithmic && control.known == kNodes && !batch_.rates);
        }
        system_.set_time(t);
        Pack largest = splat(10);
        for (int j = 0; j < n_; ++j) {
            // A steady power law is divided out, which lets the steps in s grow long.
            Pack rate{};
            Mask steady{};
            if (any(asymptotic)) {
                rate = growth(points_[0][j], tangents_[0][j]);
                const Pack change = absolute(rate - growth(points_[1][j], tangents_[1][j]));
                steady = asymptotic & (absolute(rate) > 4 * change) & (absolute(rate) > 0.02);
                steady &= absolute(rate) * distances[kNodes - 1] < 200;
                rate = choose(steady, rate, Pack{});
                if (any(steady)) rate = nearest_fraction(rate, change);
            }
            Scalar base, sum;
            for (int node = 0; node < kNodes; ++node) {
                Scalar value = points_[node][j], slope = tangents_[node][j];
                if (any(steady)) {
                    const Real gain = power_law<Real>(rate, distances[node]);
                    slope = multiply_add(value * (1 / kDenominator * splat(1)), -rate, slope);
                    slope = {slope.re * gain, slope.im * gain};
                    value = {value.re * gain, value.im * gain};
                }
                if (node == 0) base = value;
                sum = multiply_add(slope, of_slopes[node],
                                   multiply_add(value - base, of_values[node], sum));
            }
            trial_[j] = base + sum;
            largest = larger(largest, size(trial_[j]));
        }
        // Beside huge coordinates a tiny one can matter, and is then measured against itself.
        const Pack shrink = 10.0 / largest,
                   least = larger(shrink * shrink * shrink * shrink, splat(1e-100));
        for (int j = 0; j < n_; ++j) {
            const Pack unit = larger(least, 1.0 / larger(leverage_[j], splat(1)));
            weights_[j] = size(trial_[j]) + tolerances_.floor * unit;
        }
    }

    // A sum, not a maximum, so that a NaN cannot hide.
    Pack norm(const Point& vector) const {
        Pack total{};
        for (int j = 0; j < n_; ++j) {
            const Pack part = size(vector[j]) / weights_[j];
            total = multiply_add(part, part, total);
        }
        for (int lane = 0; lane < kLanes; ++lane) total[lane] = std::sqrt(total[lane]);
        return total;
    }

    void step() {
        predict();
        system_.template solve<false>(trial_, weights_);
        const Pack first = norm(system_.newton), noise = norm(system_.second);
        for (int j = 0; j < n_; ++j) trial_[j] = trial_[j] - system_.newton[j];
        system_.template solve<true>(trial_, weights_);
        const Pack second = norm(system_.newton), speed = norm(system_.second);
        Pack largest{};
        for (const Pack& weight : weights_) largest = larger(largest, weight);

        Mask accepted{};
        Ending endings[kLanes];
        for (int k = 0; k < kLanes; ++k) {
            endings[k] = kRunning;
            const Measures measures{first[k], second[k], noise[k], speed[k], largest[k]};
            if (lanes_[k].path < 0) continue;
            for (int j = 0; lanes_[k].control.at_checkpoint() && j < n_; ++j) {
                const Scalar x = trial_[j] - system_.newton[j];
                row(lanes_[k], 4)[j] = {high(x.re)[k], high(x.im)[k]};
            }
            accepted[k] = -lanes_[k].control.judge(measures, tolerances_, endings[k]);
        }
        for (int j = 0; j < n_; ++j) {
            for (int node = kNodes - 1; node > 0; --node) {
                points_[node][j] = choose(accepted, points_[node - 1][j], points_[node][j]);
                tangents_[node][j] = choose(accepted, tangents_[node - 1][j], tangents_[node][j]);
            }
            points_[0][j] = choose(accepted, trial_[j] - system_.newton[j], points_[0][j]);
            tangents_[0][j] = choose(accepted, system_.second[j], tangents_[0][j]);
            leverage_[j] = choose(accepted, system_.leverage[j], leverage_[j]);
        }
        for (int k = 0; k < kLanes; ++k) {
            if (lanes_[k].path < 0) continue;
            if ((accepted[k] && lanes_[k].control.known) || endings[k] == kBadStart)
                remember(k, noise[k]);
            if (endings[k] != kRunning) finish(k, endings[k]);
        }
    }

    Number* row(const Lane& lane, int index) const {
        return batch_.points + (size_t(5) * lane.path + index) * n_;
    }

    void copy_lane(int index, Number* target) const {
        for (const Point* source : {&points_[0], &tangents_[0]})
            for (const Scalar& x : *source) *target++ = {high(x.re)[index], high(x.im)[index]};
    }

    void remember(int index, double noise) {
        Lane& lane = lanes_[index];
        double* facts = batch_.facts + size_t(5) * lane.path;
        const double now = lane.control.times[0];
        facts[4] = noise;
        if (lane.snapshot.empty()) {
            lane.snapshot.resize(2 * n_);
            copy_lane(index, lane.snapshot.data());
            lane.snapshot_time = now;
        } else if (now < lane.snapshot_time + kSnapshotSpacing) {
            return;
        }
        std::copy(lane.snapshot.begin(), lane.snapshot.end(), row(lane, 2));
        facts[3] = lane.snapshot_time;
        copy_lane(index, lane.snapshot.data());
        lane.snapshot_time = now;
    }

    void finish(int index, Ending ending) {
        const Lane& lane = lanes_[index];
        double* facts = batch_.facts + size_t(5) * lane.path;
        copy_lane(index, row(lane, 0));
        facts[0] = ending;
        facts[1] = lane.control.steps;
        facts[2] = lane.control.times[0];
        --running_;
        load(index);
    }
};

}  // namespace polyroots

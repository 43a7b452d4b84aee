// An axis of shares, with round ticks.

// Covers all of `shares` in at most about `steps` steps. `at` gives a share's place, from 0 to 100.
// A dishonest task may claim a share above 1, which is drawn at 1.
export function scale(shares, steps) {
  const [least, most] = [Math.min(...shares, 1), Math.min(Math.max(...shares), 1)];
  const rough = (most - least || most || 1) / steps;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((factor) => unit * factor >= rough * (1 - 1e-9));
  const first = Math.floor(least / step + 1e-9);
  const count = Math.max(1, Math.ceil(most / step - 1e-9) - first);
  return {
    ticks: Array.from({ length: count + 1 }, (_, place) => (first + place) * step),
    at: (share) => (100 * (Math.min(share, 1) / step - first)) / count,
  };
}

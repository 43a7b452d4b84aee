// Finds patterns by their names, whatever the case and the accents, also when typed as they are shown.

const ARROW = /→|->/;
const JOINTS = /\+|→|->/;

const folded = (text) => text.normalize("NFKD").toUpperCase().toLowerCase().replace(/\p{M}/gu, "");

// Returns a function from a search to a test of a pattern, which is a list of places in `catalogue`.
// Each word must be in one of the pattern's names. Where items are `ordered`, arrows say in which order.
export function searchIn(catalogue, ordered) {
  const names = catalogue.map(folded);
  const isInName = (text) => names.some((name) => name.includes(text));
  const wordsOf = (text) =>
    text
      .split(/\s+/)
      .filter((word) => word.split(JOINTS).some(Boolean))
      .flatMap((word) => (isInName(word) ? word : word.split(JOINTS)));
  const holds = (pattern, word) => pattern.some((item) => names[item].includes(word));

  return (search) => {
    const text = folded(search).trim();
    const steps = (ordered ? text.split(ARROW) : [text]).map(wordsOf).filter((words) => words.length);
    if (steps.length === 0) return (pattern) => !text || holds(pattern, text);
    if (steps.length === 1) return (pattern) => steps[0].every((word) => holds(pattern, word));
    const advance = (reached, item) =>
      reached + Boolean(steps[reached]?.every((word) => holds([item], word)));
    return (pattern) => holds(pattern, text) || pattern.reduce(advance, 0) === steps.length;
  };
}

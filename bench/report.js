export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Measures each of `subjects` once a round, so that a slow spell hits them all alike. */
export async function interleave(subjects, rounds, measure) {
  const samples = Object.fromEntries(Object.keys(subjects).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    const order = round % 2 === 0 ? Object.keys(subjects) : Object.keys(subjects).reverse();
    for (const name of order) samples[name].push(await measure(subjects[name]));
  }
  return samples;
}

const format = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });

/** Prints each median with its range, and gives the medians. */
export function printMedians(title, unit, samples) {
  console.log(`\n${title}`);
  for (const [name, values] of Object.entries(samples)) {
    const range = `${format(Math.min(...values))} to ${format(Math.max(...values))}`;
    console.log(`  ${name.padEnd(46)} ${format(median(values)).padStart(8)} ${unit}  (${range})`);
  }
  return Object.fromEntries(
    Object.entries(samples).map(([name, values]) => [name, median(values)]),
  );
}

/** Says whether the target was met. */
export function printTarget(name, value, { atLeast, atMost }) {
  const isMet = atLeast === undefined ? value <= atMost : value >= atLeast;
  const target = atLeast === undefined ? `at most ${atMost}` : `at least ${atLeast}`;
  console.log(`  ${isMet ? "met   " : "MISSED"} ${name}: ${format(value)} (${target})`);
  return isMet;
}

export const seconds = (value) => `${value.toFixed(value < 10 ? 2 : 1)} s`;
export const megabytes = (bytes) => `${Math.round(bytes / 1e6).toLocaleString("en-US")} MB`;
export const times = (ratio) => `${ratio.toFixed(ratio < 10 ? 2 : 1)} x`;

/** Starts a Markdown table, and gives the function that prints its rows as they are measured. */
export function table(title, headings) {
  const row = (...cells) => console.log(`| ${cells.join(" | ")} |`);
  console.log(`\n### ${title}\n`);
  row(...headings);
  row(...headings.map(() => "---"));
  return row;
}

/** Gives the function that prints a run, and if it is a peer's, the run of ours that took turns with it. */
export function contest(title, quality) {
  const row = table(title, ["", "Wall time", "Peak memory", quality, "bucketfit, run in turns with it", "Ratio"]);
  return (name, run, value, ours) => {
    const against = ours ? [seconds(ours.seconds), times(run.seconds / ours.seconds)] : ["", ""];
    row(name, seconds(run.seconds), megabytes(run.peak), value, ...against);
  };
}

/** A benchmark whose answers differ has compared nothing. */
export function mustAgree(holds, problem) {
  if (holds) return;
  console.log(`\nTHE ANSWERS DISAGREE: ${problem}\n`);
  process.exitCode = 1;
}

export function printStages({ result: { run } }) {
  const stages = run.stages.map(
    (stage) => `${stage.label} ${seconds(stage.seconds)} (${stage.rounds} x ${megabytes(stage.bytes / stage.rounds)})`,
  );
  console.log(`\nOur stages (rounds x bytes read in each): ${stages.join("; ")}.`);
}

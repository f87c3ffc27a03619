import { count } from "../base/words.ts";
import type { ResolvedConfig } from "../config/schema.ts";
import type { RunUsage } from "../results/usage.ts";
import { bars } from "./charts/bars.ts";
import { bytes, capitalised, duration, figure, percent, whole } from "./format.ts";
import { card, facts, type Section, table, wideCard } from "./layout.ts";
import { type Content, clip, html, named, shorten } from "./markup.ts";

/** The last part of the first path, and how many others there are. */
export function dataName({ data: { path, table } }: ResolvedConfig): string {
  if (table !== undefined) return shorten(table, 60);
  const parts = path[0].split(/[/\\]/).filter(Boolean);
  const name = parts.slice(/[*?]/.test(parts.at(-1) ?? "") ? -2 : -1).join("/");
  return shorten(name, 60) + (path.length > 1 ? ` and ${count(path.length - 1, "other path")}` : "");
}

/** What became of the rows that were read. */
export function rowsCard(
  read: number,
  used: [string, number][],
  dropped: Record<string, number>,
  note?: Content,
): Content {
  const lost = Object.entries(dropped).map(([reason, rows]): [string, number] => [`Dropped: ${reason}`, rows]);
  const lines: [string, number][] = [["Read", read], ...used, ...lost];
  const body = table(lines, [
    ["", ([label]) => clip(label, 200), "text"],
    bars(lines, ([, rows]) => rows),
    ["Rows", ([, rows]) => whole(rows)],
    ["Share", ([, rows]) => percent(rows / read)],
  ]);
  return card("Rows", body, [lost.length === 0 && "No row was dropped. ", note]);
}

export function missingCard(columns: { name: string; share: number }[], note: string): Content {
  const gapped = columns.filter(({ share }) => share > 0).sort((a, b) => b.share - a.share);
  const body = table(gapped, [
    ["Column", ({ name }) => named(name), "text"],
    bars(gapped, ({ share }) => share),
    ["Missing", ({ share }) => percent(share)],
  ]);
  return card(
    "Share missing",
    body,
    `${whole(gapped.length)} of ${count(columns.length, "column")} ${gapped.length === 1 ? "has" : "have"} gaps ${note}.`,
  );
}

export function leftOutCard(title: string, columns: { name: string; leftOut?: string }[]): Content {
  const body = table(
    columns.filter(({ leftOut }) => leftOut !== undefined),
    [
      ["Column", ({ name }) => named(name), "text"],
      ["Why", ({ leftOut = "" }) => clip(leftOut, 200), "text"],
    ],
  );
  return card(title, body);
}

/** JSON with each list of plain values on one line. */
function configText(config: ResolvedConfig): string {
  const text = JSON.stringify(config, undefined, 2);
  return clip(text, 15_000).replace(/\[\n[^[\]{}]*\n *\]/g, (items) =>
    items.replace(/(,?)\n */g, (_, comma) => comma && ", "),
  );
}

export function runSection(run: RunUsage, config: ResolvedConfig): Section {
  const totals = facts([
    ["Run", clip(run.id, 100)],
    ["Host", run.host === "aws" ? "AWS" : "local"],
    ["Time", duration(run.seconds)],
    ["Passes over the data", whole(run.passes)],
    ["Rounds", whole(run.rounds)],
    ["Tasks", whole(run.tasks)],
    ["Bytes read", bytes(run.bytes)],
    run.rereadChunks > 0 && ["Chunks parsed again", whole(run.rereadChunks)],
    run.shuffles > 0 && ["Shuffles", whole(run.shuffles)],
    run.gbSeconds !== undefined && ["Function GB-seconds", figure(run.gbSeconds)],
    ...Object.entries(run.requests ?? {}).map(([kind, amount]): [string, string] => [
      `Requests: ${kind}`,
      whole(amount),
    ]),
    run.cost !== undefined && ["Cost at list prices", `$${figure(run.cost, 3)}`],
  ]);
  const stages = table(run.stages, [
    ["Stage", ({ label }) => capitalised(label), "text"],
    bars(run.stages, ({ seconds }) => seconds),
    ["Time", ({ seconds }) => duration(seconds)],
    ["Rounds", ({ rounds }) => whole(rounds)],
    ["Read", (stage) => bytes(stage.bytes)],
  ]);
  return {
    title: "Run",
    cards: [
      card("Totals", totals),
      card("Time for each stage", stages),
      wideCard("Resolved config", html`<pre>${configText(config)}</pre>`),
    ],
  };
}

import { ProgressWatchdog } from "./progress-watchdog.ts";

const REDRAW_MS = 100;
const PLAIN_LINE_MS = 15_000;
const CLEAR_LINE = "\r\x1b[K";

type Output = Pick<NodeJS.WriteStream, "isTTY" | "columns" | "write"> & { fd?: number };

const CLOCK_WIDTH = 5;

/** On a terminal, one line that is redrawn. Elsewhere, a plain line for each stage and now and then another. */
export class ProgressLine {
  private readonly startedAt = Date.now();
  private readonly stages = new Set<string>();
  private readonly live: boolean;
  private clock: NodeJS.Timeout | undefined;
  private watchdog: ProgressWatchdog | undefined;
  private text = "";
  private writtenAt = 0;

  constructor(private readonly output: Output = process.stderr) {
    this.live = output.isTTY === true && process.env.TERM !== "dumb";
  }

  /** On a terminal, starts the clock before there is a stage to name. */
  start(): void {
    if (!this.live) return;
    const { fd } = this.output;
    if (fd !== undefined) this.watchdog = new ProgressWatchdog({ fd, startedAt: this.startedAt, prefix: CLEAR_LINE });
    this.show("starting", "looking at the files");
  }

  show(stage: string, detail: string): void {
    this.text = `${stage}: ${detail}`;
    const due = Date.now() - this.writtenAt >= (this.live ? REDRAW_MS : PLAIN_LINE_MS);
    if (due || !this.stages.has(stage)) this.write();
    this.stages.add(stage);
    if (this.live) this.clock ??= setInterval(() => this.write(), REDRAW_MS).unref();
  }

  /** Leaves the terminal free for other text. */
  clear(): void {
    this.watchdog?.pause();
    if (this.clock) this.output.write(CLEAR_LINE);
    clearInterval(this.clock);
    this.clock = undefined;
  }

  private write(): void {
    this.writtenAt = Date.now();
    const line = `${((this.writtenAt - this.startedAt) / 1000).toFixed(1).padStart(CLOCK_WIDTH)} s  ${this.text}`;
    const fitted = line.slice(0, (this.output.columns || 80) - 1);
    this.watchdog?.drawn(fitted.slice(fitted.indexOf(" s  ")));
    this.output.write(this.live ? CLEAR_LINE + fitted : `${line}\n`);
  }
}

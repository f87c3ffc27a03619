// The command as one script, which the main thread and the workers share. Each sets up only the modules that it uses.

export const runCommand = async (argv: string[]): Promise<void> => (await import("../main.ts")).main(argv);

export async function runWorker(): Promise<void> {
  await import("../local/worker.ts");
}

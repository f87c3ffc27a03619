// Stands in for Lambda's runtime: calls the built handlers in the working folder with the events that its parent sends.
import { pathToFileURL } from "node:url";

process.on("message", async ({ name, event }) => {
  try {
    const { handler } = await import(pathToFileURL(`${name}.mjs`));
    process.send({ value: await handler(event, { memoryLimitInMB: "1769" }) });
  } catch (error) {
    process.send({ error: error.stack ?? String(error) });
  }
});
process.on("disconnect", () => process.exit());

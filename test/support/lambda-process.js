// Stands in for Lambda's runtime: calls the built handlers in the working folder with the events that its parent sends.
import { Session } from "node:inspector";
import { pathToFileURL } from "node:url";

/** A debugger that attaches is told of every script that has been loaded so far. */
function loadedScripts() {
  const [session, urls] = [new Session(), []];
  session.connect();
  session.on("Debugger.scriptParsed", ({ params }) => urls.push(params.url));
  session.post("Debugger.enable");
  session.disconnect();
  return urls;
}

const { FUNCTION_MEGABYTES = "1769", FUNCTION_MILLISECONDS = "900000" } = process.env;
const context = { memoryLimitInMB: FUNCTION_MEGABYTES, getRemainingTimeInMillis: () => Number(FUNCTION_MILLISECONDS) };

process.on("message", async ({ name, event }) => {
  if (name === "loadedScripts") return process.send({ value: loadedScripts() });
  try {
    const { handler } = await import(pathToFileURL(`${name}.mjs`));
    process.send({ value: await handler(event, context) });
  } catch (error) {
    process.send({ error: error.stack ?? String(error) });
  }
});
process.on("disconnect", () => process.exit());

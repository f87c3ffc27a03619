import { forecast, resized } from "../../shared/engine/forecast.ts";
import { expectPasses, survey } from "../../shared/engine/preview.ts";
import { resolveConfig } from "../../shared/jobs/config.ts";
import { openStore } from "../../shared/store/index.ts";
import { scratch } from "../support/files.ts";

/** What `plan` models for a config, in this thread. `growth` multiplies the size of the data. */
export async function planOf(written, base, growth = 1) {
  const [store, folder, config] = [openStore(), scratch(), resolveConfig(written, base)];
  const found = await survey(store, config, folder);
  const input = growth === 1 ? found : resized(found, config, growth * found.bytes);
  return forecast(
    config,
    input,
    await expectPasses(store, config, input, { folder, taskMemoryBytes: 3008 * 2 ** 20 }),
    100,
  );
}

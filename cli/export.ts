import { InputError } from "../shared/base/errors.ts";
import { type ExportFormat, exported } from "../shared/models/export.ts";
import { readModel } from "../shared/models/file.ts";
import { openStore } from "../shared/store/index.ts";
import { absolute } from "./config.ts";

type ExportFlags = Partial<Record<ExportFormat, string>> & { json?: boolean };

export async function exportModel(run: string, { json, ...files }: ExportFlags): Promise<void> {
  const asked = Object.entries(files) as [ExportFormat, string][];
  if (asked.length !== 1) throw new InputError("export needs one of --onnx FILE and --lightgbm FILE.");
  const [[format, name]] = asked;
  const [store, file] = [openStore(), absolute(name)];
  const bytes = await exported(await readModel(store, absolute(run)), format);
  await store.write(file, bytes);
  console.log(json ? JSON.stringify({ file, bytes: bytes.length }, null, 2) : `Wrote ${name}.`);
}

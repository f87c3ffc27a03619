import { readModel } from "../shared/models/file.ts";
import { toOnnx } from "../shared/models/onnx/index.ts";
import { openStore } from "../shared/store/index.ts";
import { absolute } from "./config.ts";

export async function exportModel(run: string, { onnx, json }: { onnx: string; json?: boolean }): Promise<void> {
  const [store, file] = [openStore(), absolute(onnx)];
  const bytes = toOnnx(await readModel(store, absolute(run)));
  await store.write(file, bytes);
  console.log(json ? JSON.stringify({ file, bytes: bytes.length }, null, 2) : `Wrote ${onnx}.`);
}

import { type MapRequest, map } from "../../shared/engine/mapper.ts";
import { registry } from "../../shared/jobs/registry.ts";
import { openStore } from "../../shared/store/index.ts";

const runtime = { store: openStore(), registry };

export default (request: MapRequest): Promise<void> => map(runtime, request);

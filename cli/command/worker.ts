import { loadProgram } from "./load.ts";

void loadProgram().runWorker();

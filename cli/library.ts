export type { Config } from "../shared/config/schema.ts";

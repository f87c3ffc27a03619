export { Bucketfit } from "./bucketfit.ts";
export type { BucketfitProps } from "./props.ts";

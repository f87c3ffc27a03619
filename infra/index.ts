export { Bucketfit, type BucketfitProps } from "./bucketfit.ts";

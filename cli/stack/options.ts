export interface StackOptions {
  stack: string;
  profile?: string;
  region?: string;
  json?: boolean;
}

export interface SubmitOptions extends StackOptions {
  name?: string;
  follow: boolean;
}

export interface ResumeOptions extends StackOptions {
  maxCost?: number;
  maxRounds?: number;
  follow: boolean;
}

export interface PlanOptions extends StackOptions {
  /** Bytes. */
  size?: number;
  archives?: number;
  accountConcurrency?: number;
  /** As the stack was deployed with. */
  cacheDays?: number;
  memorySize?: number;
  trainerMemorySize?: number;
}

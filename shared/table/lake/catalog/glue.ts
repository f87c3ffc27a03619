// The two calls to the Glue Data Catalog.
import { GetPartitionsCommand, GetTableCommand, GlueClient, type Partition, type Table } from "@aws-sdk/client-glue";
import { InputError, messageOf } from "../../../base/errors.ts";
import { type Account, ServiceError } from "../../../store/store.ts";
import { checkFileCount } from "../metadata.ts";

// Silences the SDK's notice about Node, since this client may come before the first of S3.
import "../../../store/s3-client.ts";

const TIMEOUT_MS = 30_000;

function explained(error: unknown, name: string, database: string): Error {
  const kind = error instanceof Error ? error.name : "";
  const reason = messageOf(error).replace(/\.?$/, ".");
  if (error instanceof InputError) return error;
  if (kind === "EntityNotFoundException")
    return new InputError(
      `The Glue catalog has no table ${name}: ${reason} Check the name, the account and the region.`,
    );
  if (kind === "AccessDeniedException") {
    return new InputError(
      `The Glue catalog denies a look at ${name}: ${reason} Allow glue:GetTable and glue:GetPartitions; for a stack, deploy again with -c catalog=${database}.`,
    );
  }
  return new ServiceError(
    `Could not look up ${name} in the Glue catalog: ${reason} Check the AWS credentials and region.`,
  );
}

export class GlueTable {
  private readonly client: GlueClient;
  private readonly database: string;
  private readonly table: string;

  /** `name` is database.table, which the catalog keeps in lower case. */
  constructor(
    private readonly name: string,
    account: Account = {},
  ) {
    [this.database, this.table] = name.toLowerCase().split(".");
    const requestHandler = { connectionTimeout: TIMEOUT_MS, socketTimeout: TIMEOUT_MS };
    this.client = new GlueClient({ profile: account.profile, region: account.region, requestHandler });
  }

  private readonly fail = (error: unknown): never => {
    throw explained(error, this.name, this.database);
  };

  async definition(): Promise<Partial<Table>> {
    const request = new GetTableCommand({ DatabaseName: this.database, Name: this.table });
    return (await this.client.send(request).catch(this.fail)).Table ?? {};
  }

  async partitions(): Promise<Partition[]> {
    const partitions: Partition[] = [];
    const query = { DatabaseName: this.database, TableName: this.table, ExcludeColumnSchema: true };
    let token: string | undefined;
    do {
      const page = await this.client.send(new GetPartitionsCommand({ ...query, NextToken: token })).catch(this.fail);
      partitions.push(...(page.Partitions ?? []));
      checkFileCount(this.name, partitions.length);
      token = page.NextToken;
    } while (token);
    return partitions;
  }

  close(): void {
    this.client.destroy();
  }
}

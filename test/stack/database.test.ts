import { join } from "node:path";
import { Vpc } from "aws-cdk-lib/aws-ec2";
import { Secret } from "aws-cdk-lib/aws-secretsmanager";
import { Platform } from "shoal/cdk";
import { expect, test, vi } from "vitest";
import { secretAccess } from "../../dist/lib/base/secrets.js";
import { findPassword } from "../../dist/lib/connectors/postgres/password.js";
import { secret } from "../../dist/lib/dataset/secret.js";
import { geoImport } from "../../dist/lib/jobs/geo-import/geo-import.js";
import { Uploads } from "../../dist/lib/runs/stack/uploads.js";
import { Stores } from "../../dist/lib/storage/stores.js";
import { sourceFiles } from "../geo-import/example.js";
import { newFile, newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { mockAws } from "./mock-aws.js";
import { newStack, propertiesOf, templateOf } from "./synth.js";

const ARN = "arn:aws:secretsmanager:us-east-1:000000000000:secret:fires-AbC123";
const asked: string[] = [];
await mockAws((_, body) => {
  asked.push(JSON.parse(body).SecretId);
  return [200, JSON.stringify({ SecretString: '{"username":"u","password":"hunter2"}' })];
});

test("the planner and the workers join the VPC, and a granted password goes only to its server", async () => {
  const stack = newStack();
  const platform = new Platform(stack, "Shoal", {
    vpc: new Vpc(stack, "Vpc", { restrictDefaultSecurityGroup: false }),
  });
  platform.grantDatabase(Secret.fromSecretCompleteArn(stack, "Password", ARN), { host: "DB.example" });
  const template = templateOf(stack);
  const inVpc = propertiesOf(template, "AWS::Lambda::Function").filter((properties) => properties.VpcConfig);
  expect(inVpc.map((properties) => properties.Handler)).toEqual(["index.plan", "index.work"]);
  for (const action of ["ec2:CreateNetworkInterface", "secretsmanager:GetSecretValue"]) {
    const policies = propertiesOf(template, "AWS::IAM::Policy").filter((policy) =>
      JSON.stringify(policy).includes(action),
    );
    expect(policies.map(({ Roles }) => Roles[0].Ref)).toEqual(inVpc.map(({ Role }) => Role["Fn::GetAtt"][0]));
  }

  vi.stubEnv("SHOAL_DATABASE_GRANTS", inVpc[1].Environment.Variables.SHOAL_DATABASE_GRANTS);
  await secretAccess.run({ fromEnvironment: false }, async () => {
    const passwordFor = (reference: string, host = "db.example", port = 5432) =>
      findPassword(reference, { host, port });
    await expect(passwordFor("aws:fires", "other.example")).rejects.toThrow(
      "does not grant aws:fires for other.example:5432",
    );
    await expect(passwordFor("aws:fires", "db.example", 5433)).rejects.toThrow("does not grant");
    await expect(passwordFor("aws:api-key")).rejects.toThrow("does not grant");
    await expect(passwordFor("env:PATH")).rejects.toThrow("a stack has no env:PATH");
    await expect(passwordFor("file:1:1:s3://lake/fires.yaml")).rejects.toThrow("takes no password from a file");
    for (const id of ["fires", ARN, ARN.slice(0, -7)])
      await expect(secret("KEY").parse(`aws:${id}`).reveal()).rejects.toThrow("only as the password of a database");
    expect(asked).toEqual([]);
    expect([await passwordFor("aws:fires"), asked]).toEqual(["hunter2", [ARN]]);
  });
});

test("a source file with a password in it is refused before anything is uploaded", async () => {
  const lake = newLake();
  const sources = newFile(
    "fires.yaml",
    sourceFiles({ url: "postgresql://db.example/fires", user: "u" }, "hunter2", "dem.tif").yaml,
  );
  const uploads = new Uploads(await Stores.open(lake.location), "run");
  await expect(uploads.addAll(geoImport, { sources })).rejects.toThrow(
    "fires.yaml:7:9: a stack takes no password from a file",
  );
  expect(await lake.objects("")).toEqual([]);
});

test("the files that a source file names are uploaded with it, and with their sidecars", async () => {
  const [lake, folder] = [newLake(), newFolder()];
  for (const name of ["fuel.shp", "fuel.DBF", "fuel.prj", "other.dbf", "dem.asc", "dem.prj"]) newFile(name, "", folder);
  const text = "sources:\n  files: [{ path: ../fuel.shp }, { path: s3://maps/a.tif }, { path: ../dem.asc }]\n";
  const uploads = new Uploads(await Stores.open(lake.location), "run");
  const { files } = await uploads.addAll(geoImport, { sources: newFile("import/all.yaml", text, folder) });
  const uploaded = (key: string) => join(lake.location, "uploads", "run", key);
  expect(files).toEqual([uploaded("1/fuel.shp"), "s3://maps/a.tif", uploaded("2/dem.asc")]);
  const keys = (await lake.objects("uploads/run/")).map((key) => key.toLowerCase());
  expect(keys).toEqual(["0/all.yaml", "1/fuel.dbf", "1/fuel.prj", "1/fuel.shp", "2/dem.asc", "2/dem.prj"]);
});

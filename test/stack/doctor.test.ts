import { beforeEach, expect, test } from "vitest";
import { packageVersion } from "../../dist/lib/base/version.js";
import { checkStack } from "../../dist/lib/runs/stack/checkup.js";
import { shoal } from "../support/cli.js";
import { mockAws } from "./mock-aws.js";

const outputs = { LakeBucket: "lake", StateMachineArn: "run", WorkFunction: "work", Concurrency: "200" };
const xml = (content: string) => [200, `<Reply>${content}</Reply>`];
const rules = (...contents: string[]) =>
  xml(contents.map((rule) => `<Rule><Status>Enabled</Status>${rule}</Rule>`).join(""));
const expire = (prefix: string, days: number) =>
  `<Filter><Prefix>${prefix}</Prefix></Filter><Expiration><Days>${days}</Days></Expiration>`;

const LEAVINGS =
  "<AbortIncompleteMultipartUpload><DaysAfterInitiation>7</DaysAfterInitiation></AbortIncompleteMultipartUpload>" +
  "<NoncurrentVersionExpiration><NoncurrentDays>7</NoncurrentDays></NoncurrentVersionExpiration>";

/** By a part of the URL. A new account, and a bucket that nobody has set up. */
let replies = {};
beforeEach(() => {
  const members = Object.entries({ ...outputs, ShoalVersion: "0.0.1" }).map(
    ([key, value]) => `<member><OutputKey>${key}</OutputKey><OutputValue>${value}</OutputValue></member>`,
  );
  const stacks = `<Stacks><member><Outputs>${members.join("")}</Outputs></member></Stacks>`;
  replies = {
    "account-settings": [200, '{"AccountLimit": {"UnreservedConcurrentExecutions": 10}}'],
    configuration: [403, '{"__type": "AccessDeniedException", "message": "not authorized"}'],
    versioning: xml("<Status>Suspended</Status>"),
    notification: xml(""),
    lifecycle: [404, "<Error><Code>NoSuchLifecycleConfiguration</Code></Error>"],
    "/": xml(`<DescribeStacksResult>${stacks}</DescribeStacksResult>`),
  };
});
await mockAws(({ url }) => Object.entries(replies).find(([part]) => url.includes(part))[1]);

test("doctor reports a low limit, another version and a bare bucket, and fails", async () => {
  const { code, stdout, stderr } = await shoal(["doctor", "--stack", "Old"]);
  expect(stdout.trim().split("\n").slice(2)).toEqual(
    [
      `version +problem +The stack is Shoal 0.0.1, and this command ${packageVersion()}`,
      "concurrency +warning +The account allows 10 functions at once",
      "workers +warning +Could not be checked: not authorized",
      "versioning +problem",
      "events +problem",
      "lifecycle +warning +.*shuffle/, uploads/, incomplete uploads, noncurrent versions",
    ].map((line) => expect.stringMatching(line)),
  );
  expect(stderr).toBe("shoal: the stack Old has 3 problems\n");
  expect(code).toBe(1);
});

test.each([
  ["problem", "destroys tables", rules(expire("", 365))],
  ["problem", "keep these for longer: shuffle/", rules(expire("shuffle/", 1), expire("uploads/", 7))],
  ["warning", "for ever: incomplete uploads, noncurrent versions", rules(expire("shuffle", 7), expire("uploads/", 7))],
  ["ok", "removes what runs leave behind", rules(expire("shuffle/", 7), expire("uploads/", 7), LEAVINGS)],
])("a verdict on lifecycle rules is %s: %s", async (level, text, reply) => {
  replies.lifecycle = reply;
  expect(await checkStack({ outputs })).toContainEqual({
    check: "lifecycle",
    level,
    message: expect.stringContaining(text),
  });
});

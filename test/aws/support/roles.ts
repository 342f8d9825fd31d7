import { runSimulation } from "@cloud-copilot/iam-simulate";
import { ACCOUNT, REGION } from "../../../scripts/emulators/index.js";

const PSEUDO_PARAMETERS = { "AWS::Partition": "aws", "AWS::Region": REGION, "AWS::AccountId": ACCOUNT };

const ARNS = {
  "AWS::S3::Bucket": (name) => `arn:aws:s3:::${name}`,
  "AWS::Lambda::Function": (name) => `arn:aws:lambda:${REGION}:${ACCOUNT}:function:${name}`,
  "AWS::Logs::LogGroup": (name) => `arn:aws:logs:${REGION}:${ACCOUNT}:log-group:${name}:*`,
  "AWS::SQS::Queue": (url) => `arn:aws:sqs:${REGION}:${ACCOUNT}:${url.split("/").at(-1)}`,
  "AWS::KMS::Key": (id) => `arn:aws:kms:${REGION}:${ACCOUNT}:key/${id}`,
};

/** The roles of a synthesized template, judged by IAM's rules. `physicalId` says what `Ref` gives for a resource. */
export function rolesIn({ Resources }, physicalId: (logicalId: string) => string) {
  const functions = {
    Ref: (id) => PSEUDO_PARAMETERS[id] ?? physicalId(id),
    "Fn::Join": ([separator, parts]) => parts.join(separator),
    "Fn::Split": ([separator, text]) => text.split(separator),
    "Fn::Select": ([index, items]) => items[index],
    "Fn::GetAtt": ([id, attribute]) =>
      attribute === "Name" ? physicalId(id).split(":").at(-1) : ARNS[Resources[id].Type](physicalId(id)),
  };
  const resolve = (value) =>
    JSON.parse(JSON.stringify(value), (_, part) => {
      const [name] = Object.keys(part ?? {});
      return Object.hasOwn(functions, name) ? functions[name](part[name]) : part;
    });
  const resources = Object.values(Resources);

  function policiesOf(actor: string) {
    const { Properties } = resources.find(({ Type, Properties }) =>
      actor === "stateMachine" ? Type === "AWS::StepFunctions::StateMachine" : Properties?.Handler === `index.${actor}`,
    );
    const [role] = (Properties.Role ?? Properties.RoleArn)["Fn::GetAtt"];
    return resources
      .filter(({ Type, Properties }) => Type === "AWS::IAM::Policy" && Properties.Roles.some(({ Ref }) => Ref === role))
      .map(({ Properties }) => ({ name: Properties.PolicyName, policy: resolve(Properties.PolicyDocument) }));
  }

  /** `actor` is a handler's name, or "stateMachine". */
  async function allows(actor: string, action: string, resource: string) {
    // A key's default policy leaves the decision to IAM.
    const toAccount = {
      Effect: "Allow",
      Principal: { AWS: `arn:aws:iam::${ACCOUNT}:root` },
      Action: "*",
      Resource: "*",
    };
    const outcome = await runSimulation(
      {
        identityPolicies: policiesOf(actor),
        resourcePolicy: action.startsWith("kms:") ? { Version: "2012-10-17", Statement: [toAccount] } : undefined,
        serviceControlPolicies: [],
        resourceControlPolicies: [],
        request: {
          principal: `arn:aws:iam::${ACCOUNT}:role/${actor}`,
          action,
          resource: { accountId: ACCOUNT, resource },
          contextVariables: {},
        },
      },
      {},
    );
    if (outcome.resultType === "error") throw new Error(`${action} on ${resource}: ${JSON.stringify(outcome.errors)}`);
    return outcome.overallResult === "Allowed";
  }

  return { allows, resolve };
}

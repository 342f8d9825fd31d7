import { installRequirements } from "./install.js";

const VERSIONS = ["3.13", "3.12", "3.11"];

/** The interpreter of a pinned environment for peers and references, and the variables to start it with. */
export async function peerPython(
  name: string,
  requirements: string,
): Promise<{ python: string; env: NodeJS.ProcessEnv }> {
  const python = await installRequirements(name, requirements, VERSIONS);
  const env = {
    ...process.env,
    PYSPARK_PYTHON: python,
    SPARK_LOCAL_IP: "127.0.0.1",
    // Inherited, these would replace the pinned Spark, or force a kernel on OpenBLAS that the processor may lack.
    SPARK_HOME: undefined,
    OPENBLAS_CORETYPE: undefined,
    OPENBLAS_L2_SIZE: undefined,
  };
  return { python, env };
}

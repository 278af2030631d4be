import { execFile } from 'node:child_process';
import { parseIdentity, type Identity } from './identity.js';

const TIMEOUT_SECONDS = 60;
const MAX_COMPLAINT_LENGTH = 300;

/** Runs `aws_credential_process`. The SDK can do this only for a command that stands in a profile. */
export async function identityFromProcess(command: readonly string[], signal: AbortSignal): Promise<Identity> {
  const [program = '', ...args] = command;
  const printed = await new Promise<string>((resolve, reject) => {
    execFile(program, args, { signal, timeout: TIMEOUT_SECONDS * 1000 }, (error, stdout, stderr) => {
      if (!error) return resolve(stdout);
      // Node's own message repeats the arguments, which may be secret.
      const outcome = error.killed ? `took over ${TIMEOUT_SECONDS} s` : `failed (${error.code ?? error.signal})`;
      reject(new Error(`${program} ${outcome} ${stderr.slice(0, MAX_COMPLAINT_LENGTH)}`.trim()));
    });
  });
  return parseIdentity(printed);
}

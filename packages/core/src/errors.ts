export interface Place {
  readonly file: string;
  readonly line: number;
}

/** One thing that is wrong, or doubtful, in a configuration. */
export interface Problem {
  readonly message: string;
  readonly place?: Place;
  /** The likely fix. */
  readonly hint?: string;
  /** The parameter at fault. The host turns it into a place. */
  readonly param?: string;
}

export function formatPlace({ file, line }: Place): string {
  return `${file}:${line}`;
}

export function formatProblem({ place, message, hint }: Problem): string {
  return `${place ? `${formatPlace(place)}: ` : ''}${message}${hint ? `. ${hint}` : ''}`;
}

/** A configuration cannot be used. Thrown without a place, it gets that of its `param` or of the plugin's section. */
export class ConfigError extends Error {
  override readonly name = 'ConfigError';
  readonly problems: readonly Problem[];

  constructor(message: string | readonly Problem[], details: Omit<Problem, 'message'> = {}) {
    const problems = typeof message === 'string' ? [{ ...details, message }] : message;
    super(problems.map(formatProblem).join('\n'));
    this.problems = problems;
  }

  get file(): string | undefined {
    return this.problems[0]?.place?.file;
  }

  get line(): number | undefined {
    return this.problems[0]?.place?.line;
  }
}

/** Trying again cannot help: the chunk goes to the secondary or to the backup folder at once. */
export class PermanentError extends Error {
  override readonly name = 'PermanentError';
}

/** An output has no room for more events. `commit()` rejects with it. */
export class BufferFullError extends Error {
  override readonly name = 'BufferFullError';
}

// Errors are told apart by name, because a plugin may bring its own copy of this package.
const hasName = (error: unknown, name: string): boolean => (error as Error | undefined)?.name === name;

export const isConfigError = (error: unknown): error is ConfigError => hasName(error, 'ConfigError');
export const isPermanentError = (error: unknown): error is PermanentError => hasName(error, 'PermanentError');
export const isBufferFullError = (error: unknown): error is BufferFullError => hasName(error, 'BufferFullError');

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (error.message) return error.message;
  return error instanceof AggregateError ? error.errors.map(messageOf).join('; ') : error.name;
}

/** What was thrown, as problems that all have a place. */
export function problemsOf(error: unknown, placeOf: (param?: string) => Place): Problem[] {
  const problems: readonly Problem[] = isConfigError(error) ? error.problems : [{ message: messageOf(error) }];
  return problems.map((problem) => ({ ...problem, place: problem.place ?? placeOf(problem.param) }));
}

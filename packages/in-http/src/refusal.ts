/** A request is answered with this status, and with the message as its reason. */
export class Refusal extends Error {
  override readonly name = 'Refusal';

  constructor(
    readonly status: number,
    reason: string,
  ) {
    super(reason);
  }
}

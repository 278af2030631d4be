export interface Candidate {
  readonly weight: number;
  readonly standby: boolean;
  readonly isUp: boolean;
}

/** Shares out chunks by weight, evenly over time: the server that is owed the most gets the next. */
export class Balancer<Server extends Candidate> {
  private readonly credit = new WeakMap<Server, number>();

  /** The servers to try for one chunk, best first. Detached ones come last, since they may be all there is. */
  order(all: readonly Server[]): Server[] {
    const servers = all.filter(({ weight }) => weight > 0);
    const serving = inService(servers);
    for (const server of serving) this.owe(server, server.weight);
    serving.sort((a, b) => this.owe(b, 0) - this.owe(a, 0));
    if (serving[0]) this.owe(serving[0], -totalWeight(serving));
    return [...new Set([...serving, ...servers.filter(({ isUp }) => isUp), ...servers])];
  }

  private owe(server: Server, more: number): number {
    const credit = (this.credit.get(server) ?? 0) + more;
    this.credit.set(server, credit);
    return credit;
  }
}

function totalWeight(servers: readonly Candidate[]): number {
  return servers.reduce((sum, { weight }) => sum + weight, 0);
}

/** The regular servers that are up, and as many standbys as make up for the weight of those that are not. */
function inService<Server extends Candidate>(servers: readonly Server[]): Server[] {
  const serving = servers.filter(({ standby, isUp }) => !standby && isUp);
  let missing = totalWeight(servers.filter(({ standby, isUp }) => !standby && !isUp));
  for (const server of servers) {
    if (missing <= 0 || !server.standby || !server.isUp) continue;
    serving.push(server);
    missing -= server.weight;
  }
  return serving;
}

// The generated input. Every line carries seq=N, and one in five is a health check that must be dropped.

const IDENTS = ['sshd', 'nginx', 'cron', 'postfix/smtpd', 'kernel', 'api', 'systemd', 'haproxy'];
const PRIORITIES = [14, 30, 38, 86, 134, 131, 132, 78, 22, 13, 11, 190];
const AGENT = 'Mozilla/5.0 (X11; Linux x86_64)';

export const isKept = (n: number): boolean => n % 5 !== 4;

/** How many of the first `events` lines survive. */
export const keptOf = (events: number): number => events - Math.floor(events / 5);

const pick = <T>(list: T[], n: number): T => list[(Math.imul(n, 2654435761) >>> 8) % list.length] as T;

let last = { second: -1, text: '' };

/** The time of day, at 500 events a second. */
function clock(n: number): string {
  const second = Math.floor(n / 500);
  if (second !== last.second) last = { second, text: new Date(second * 1000).toISOString().slice(11, 19) };
  return last.text;
}

export function messageText(n: number): string {
  switch (n % 5) {
    case 0:
      return `Accepted publickey for deploy from 192.0.2.${n % 250} port ${1024 + (n % 60000)} ssh2 seq=${n}`;
    case 1:
      return `"GET /api/v1/orders/${n * 7} HTTP/1.1" 200 ${n % 9000} "-" "${AGENT}" seq=${n}`;
    case 2:
      return `connection ${n.toString(16)} closed after ${n % 977} ms, sent ${n % 65521} bytes seq=${n}`;
    case 3:
      return `job finished in ${n % 313} ms for ${n % 40 ? 'user' : 'utilisateur privilégié'} ${n % 5003} seq=${n}`;
    default:
      return `healthcheck ok from 192.0.2.${n % 250} seq=${n}`;
  }
}

export function syslogLine(n: number): string {
  const sender = `web-${n % 47} ${pick(IDENTS, n + 1)}[${1000 + (n % 3001)}]`;
  return `<${pick(PRIORITIES, n)}>Oct 11 ${clock(n)} ${sender}: ${messageText(n)}\n`;
}

export function accessLine(n: number): string {
  const request = `GET /${isKept(n) ? 'api/v1/orders' : 'healthcheck'}?seq=${n} HTTP/1.1`;
  const response = `${pick([200, 200, 304, 404], n)} ${n % 9000}`;
  return `192.0.2.${n % 250} - - [11/Oct/2024:${clock(n)} +0000] "${request}" ${response} "https://example.com/" "${AGENT}"\n`;
}

import fs from 'node:fs';

export interface Usage {
  cpuSeconds: number;
  peakMb: number;
  residentMb: number;
}

/** Linux reports CPU time in these units on every architecture that Node runs on. */
const TICKS_PER_SECOND = 100;

function usageOfMember(pid: string, group: number): Usage | undefined {
  try {
    const stat = fs.readFileSync(`/proc/${pid}/stat`, 'latin1');
    // After the command's name: state, parent, group, and from the twelfth on its own and its ended children's times.
    const fields = stat
      .slice(stat.lastIndexOf(') ') + 2)
      .split(' ')
      .map(Number);
    if (fields[2] !== group) return undefined;
    const ticks = fields.slice(11, 15).reduce((sum, field) => sum + field);
    const status = fs.readFileSync(`/proc/${pid}/status`, 'latin1');
    const megabytes = (line: RegExp): number => Number(line.exec(status)?.[1] ?? 0) / 1024;
    return {
      cpuSeconds: ticks / TICKS_PER_SECOND,
      peakMb: megabytes(/VmHWM:\s*(\d+)/),
      residentMb: megabytes(/VmRSS:\s*(\d+)/),
    };
  } catch {
    // The process ended while it was being read.
    return undefined;
  }
}

/** CPU time and resident memory of a process group, all threads and children included. */
export function usageOfGroup(group: number): Usage {
  const total = { cpuSeconds: 0, peakMb: 0, residentMb: 0 };
  for (const pid of fs.readdirSync('/proc').filter((name) => /^\d+$/.test(name))) {
    const member = usageOfMember(pid, group);
    total.cpuSeconds += member?.cpuSeconds ?? 0;
    total.peakMb += member?.peakMb ?? 0;
    total.residentMb += member?.residentMb ?? 0;
  }
  return total;
}

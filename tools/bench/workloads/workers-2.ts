import type { Workload } from '../workload.js';
import { withWorkers } from './workers-1.js';

export default { ...withWorkers(2), description: 'workers-1 with two workers and their supervisor' } satisfies Workload;

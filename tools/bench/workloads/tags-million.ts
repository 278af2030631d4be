import type { Workload } from '../workload.js';
import { withTags } from './tags-1.js';

export default { ...withTags(1_000_000), description: 'tags-1 with a million distinct tags' } satisfies Workload;

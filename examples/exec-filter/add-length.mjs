// Reads one JSON record a line, and answers with the length of its message added.
import { createInterface } from 'node:readline';

createInterface({ input: process.stdin }).on('line', (line) => {
  const record = JSON.parse(line);
  console.log(JSON.stringify({ ...record, length: String(record.message ?? '').length }));
});

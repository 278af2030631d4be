"""Reads one JSON record a line, and answers with a word count added."""

import json
import sys

for line in sys.stdin:
    record = json.loads(line)
    record["words"] = len(str(record.get("message", "")).split())
    print(json.dumps(record), flush=True)

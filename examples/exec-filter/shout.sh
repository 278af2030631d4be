#!/bin/sh
# Reads one message a line, and answers with the message and the same in capitals, separated by a tab.
while IFS= read -r message; do
  printf '%s\t%s\n' "$message" "$(printf '%s' "$message" | tr '[:lower:]' '[:upper:]')"
done

#!/usr/bin/env bash
# Runs every test, as two pytest runs side by side. Usage: tests/run.sh PYTEST [options, but no choice of tests]
#
# Tests of the running device mostly wait, and must not be kept waiting: the device stops when it is held up.
# The others only calculate, so they run at a low priority, in the gaps.
set -uo pipefail
cd "$(dirname "$0")/.."

calculating=(
    tests/trainer
    tests/edge/{agreement,brain,core,decoders,formats,intents,pipeline,safety,signal,steering,validation}
)

output=$(mktemp)
trap 'rm -f "$output"' EXIT
nice -n 15 "$@" -n 2 --dist worksteal -o cache_dir=.pytest_cache/calculating "${calculating[@]}" >"$output" 2>&1 &
background=$!
trap 'kill $background; exit 130' INT TERM

"$@" -n 3 --dist worksteal "${calculating[@]/#/--ignore=}"
failed=$?
wait $background || failed=$?
cat "$output"
exit $failed

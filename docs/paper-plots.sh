#!/bin/sh
# Draws everything in docs/img again, and prints the tables behind the plots.
# SOQNC names the program if it is not on the PATH.
set -eu
cd "$(dirname "$0")/.."
soqnc=${SOQNC:-soqnc}
model=examples/rmfs.soqn
mkdir -p docs/img

# Figures 9 to 12.
"$soqnc" sweep $model --method lc --vary fleet=1..50 --plot docs/img/fleet.svg \
    --show system.max_arrival_rate,nodes.sp.throughput,nodes.p1.throughput,nodes.p1s.throughput \
    --show nodes.r.throughput,nodes.p1r.throughput,system.adjusted_arrival_rate,turnover

# Figures 13 and 15 to 18.
"$soqnc" sweep $model --method sim --against lc,refined --vary fleet=19..30 --plot docs/img/methods.svg \
    --show external.wait,turnover
"$soqnc" sweep $model --method sim --against lc,refined --customers 5e6 --vary fleet=20..28:2,30..50:5 \
    --plot docs/img/inside.svg \
    --show nodes.p1.wait,pool.utilization,nodes.r.wait,external.p_wait

# Figures 19 to 21. The first cell of the second line of CSV is the demand found, per second.
{
    echo "// Written by paper-plots.sh: the demand at which lc finds 10, 20 and 30 robots 60%, 65%, … 95% busy."
    echo "let demands = ["
    for fleet in 10 20 30; do
        for busy in 60 65 70 75 80 85 90 95; do
            "$soqnc" seek $model --method lc --set fleet=$fleet --vary demand --format csv \
                --target "pool.utilization = $busy%" | sed -n 2p
        done | awk -F, '{ printf "%s%.2f/h", NR == 1 ? "    [" : ", ", $1 * 3600 } END { print "],"; exit NR != 8 }'
    done
    echo "];"
} >docs/paper-demands.soqn
"$soqnc" sweep docs/paper-load.soqn --method sim --against lc --precision 4% --plot docs/img/load.svg \
    --vary fleet=10,20,30 --vary prescribed=60%..95%:5% --show pool.utilization,external.wait,w.turnover,external.p_wait

# Figures 22 to 24.
"$soqnc" sweep docs/paper-arrivals.soqn --method sim --against lc --plot docs/img/arrivals.svg \
    --customers 3e6 --vary cv=1,0 --vary fleet=20..28:2,30..50:5 \
    --show picker_wait,external.wait,replenisher_wait,w.turnover

# The shaded diagram is the report's.
"$soqnc" report examples/warehouse.soqn -o - |
    sed -n '/class="diagram"/,/<\/svg>/ { s/^<figure>//; p; }' >docs/img/warehouse.svg

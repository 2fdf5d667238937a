#!/usr/bin/env bash
# Run a command beside a one-node SLURM: unshare -nm bash with_slurm.sh COMMAND...
# The daemons listen on every interface, so this must be a namespace that has loopback alone.
set -euo pipefail
[ "$(ip -o link | grep -cv ': lo:\|state DOWN')" = 0 ] || { echo "Run this under unshare -nm" >&2; exit 1; }
ip link set lo up
ip address add 127.0.0.2/8 dev lo  # or the resolver finds no configured IPv4 address

state=$(mktemp -d)
chmod 755 "$state"
mkdir -p "$state"/{etc,controller,node} /etc/slurm
mount --bind "$state/etc" /etc/slurm  # the executor plugin strips SLURM_CONF
host=$(hostname -s)
cat > /etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/controller.pid
SlurmdPidFile=$state/node.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
NodeName=$host NodeAddr=127.0.0.1 CPUs=8 RealMemory=16000
PartitionName=all Nodes=ALL Default=YES State=UP
CONF

daemons=()
trap 'kill "${daemons[@]}"; wait; rm -rf "$state"' EXIT
(umask 077; head -c 128 /dev/urandom > "$state/munge.key")
munged -F --force --key-file="$state/munge.key" --socket="$state/munge.socket" \
  --pid-file="$state/munge.pid" --seed-file="$state/munge.seed" > "$state/log" 2>&1 &
daemons+=($!)
for _ in $(seq 50); do [ -S "$state/munge.socket" ] || sleep 0.1; done
for daemon in slurmctld slurmd; do
  $daemon -D >> "$state/log" 2>&1 &
  daemons+=($!)
done
for _ in $(seq 30); do [ "$(sinfo -ho %t 2> /dev/null)" = idle ] || sleep 1; done
[ "$(sinfo -ho %t)" = idle ] || { cat "$state/log" >&2; exit 1; }

"$@"

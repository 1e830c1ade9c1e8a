"""A fleet across hosts: network namespaces joined by cables, and to nothing else."""

import json
import os
import subprocess
import sys
import time

import pytest

from agv_scheduler.ros.launch.process_manager import command_for
from agv_scheduler.ros.launch.processes import FleetProcesses
from ros.harness import PATIENCE, write_tasks
from support.judging import NOISY, judge_journal

SUBNET = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}
PROGRAM = (sys.executable, "-m", "agv_scheduler")
LEASE = 20
"""Seconds after which Fast DDS forgets a silent peer, and has to discover it anew."""
OWN_PROFILE = """<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
<participant profile_name="own" is_default_profile="true"><rtps/></participant></profiles>"""


def ip(line):
    subprocess.run(["ip", *line.split()], check=True)


def lose(host, percent):
    """Drop this share of the packets that reach the host, and of those that leave it."""
    rule = "drop" if percent == 100 else f"numgen random mod 100 < {percent} drop"
    rules = f"""
        flush ruleset
        table ip faults {{
            chain inward {{ type filter hook input priority 0; iifname "cable" {rule}; }}
            chain outward {{ type filter hook postrouting priority 0; oifname "cable" {rule}; }}
        }}"""
    subprocess.run(
        ["ip", "netns", "exec", host, "nft", "-f", "-"], input=rules.encode(), check=True
    )


@pytest.fixture
def hosts(need):
    """The first has the switch."""
    need(ip="iproute2", nft="nftables")
    hosts = [f"agv-{os.getpid()}-{role}" for role in ("central", "one", "two")]
    try:
        for number, host in enumerate(hosts, start=1):
            ip(f"netns add {host}")
            if number == 1:
                ip(f"-n {host} link add name cable type bridge mcast_snooping 0")
            else:
                ip(f"-n {host} link add cable type veth peer name port{number} netns {hosts[0]}")
                ip(f"-n {hosts[0]} link set port{number} master cable up")
            ip(f"-n {host} address add 192.0.2.{number}/24 dev cable")
            ip(f"-n {host} link set cable up")
            ip(f"-n {host} link set lo up")
        yield hosts
    finally:
        for host in hosts:
            subprocess.run(["ip", "netns", "delete", host], check=False)


@pytest.fixture
def run_on(graph):
    def run_on(host, *command, **environment):
        return graph.run("ip", "netns", "exec", host, *command, environment=SUBNET | environment)

    return run_on


def test_the_work_is_done_through_packet_loss_and_a_partition(
    hosts, run_on, graph, site_file, tmp_path
):
    central, one, two = hosts
    tasks, state = write_tasks(tmp_path / "tasks.csv", 8, later=[1e8]), tmp_path / "state"
    overrides = {"tasks": str(tasks), "state_dir": str(state), "speed": 10, "start_timeout": 1e6}
    fleet = FleetProcesses(str(site_file), sim=True, overrides=overrides)

    def ask(*arguments):
        command = run_on(central, *PROGRAM, *arguments, "--timeout", PATIENCE)
        assert command.wait() == 0
        return command.output

    def status():
        return json.loads(ask("status", "--json"))

    for host, vehicle in ((one, "agv1"), (two, "agv2")):
        lose(host, 15)
        run_on(host, *command_for(fleet.adapter(vehicle)))
    _, scheduler, _ = (run_on(central, *command_for(process)) for process in fleet.central())
    graph.until(lambda: status()["tasks"]["done"])

    lose(two, 100)
    healing = time.monotonic() + 1.25 * LEASE
    ask("submit", "A", "B", "--id", "amid")
    blank = FleetProcesses(
        str(site_file), sim=True, overrides={"state_dir": str(tmp_path / "blank")}
    )
    rival = run_on(one, *command_for(blank.scheduler))
    assert rival.wait() == 2 and "another scheduler is running this fleet" in rival.output
    graph.until(lambda: time.monotonic() > healing)
    graph.until(lambda: status()["vehicles"][1]["state"] == "silent")

    lose(two, 15)
    graph.until(lambda: status()["vehicles"][1]["state"] == "working")
    graph.until(lambda: status()["tasks"]["open"] == 1)
    ask("cancel", "T9")
    events = [{"at": status()["time"], "cancel": "T9"}]
    scheduler.process.terminate()
    assert scheduler.wait() == 0
    faults, run = judge_journal(site_file, state, {"T9": "cancelled"}, events, NOISY)
    assert (faults, len(run.tasks)) == ([], 10)


def test_up_is_heard_from_other_hosts_only_if_told_so(hosts, run_on, site_file, tmp_path):
    here, there, _ = hosts
    # Fast DDS reads this file of the working folder by itself, after the one that it is given.
    (tmp_path / "DEFAULT_FASTRTPS_PROFILES.xml").write_text(OWN_PROFILE)
    status = (*PROGRAM, "status", "--json", "--timeout")
    up = run_on(here, *PROGRAM, "up", site_file, "--sim")
    assert run_on(here, *status, PATIENCE).wait() == 0
    assert run_on(there, *status, 5, ROS_STATIC_PEERS="192.0.2.1").wait() == 3
    up.process.terminate()
    assert up.wait() == 0

    run_on(here, *PROGRAM, "up", site_file, "--sim", "--network")
    assert run_on(there, *status, PATIENCE).wait() == 0


def test_a_filtered_socket_hears_its_own_host_at_any_address_and_no_other(hosts, run_on, graph):
    here, there, _ = hosts
    udp = "import socket; udp = lambda: socket.socket(type=socket.SOCK_DGRAM)"
    listen = f"""if True:
        {udp}
        from agv_scheduler.ros.socket_filter import deaf_to_other_machines
        plain = udp()
        with deaf_to_other_machines():
            filtered = udp()
        filtered.bind(("", 7001))
        plain.bind(("", 7002))
        print("listening", flush=True)
        print(plain.recv(99).decode(), flush=True)
        print(filtered.recv(99).decode(), filtered.recv(99).decode())"""

    def send(host, text, *addresses):
        script = f"{udp}; [udp().sendto(b'{text}', address) for address in {addresses}]"
        assert run_on(host, sys.executable, "-c", script).wait() == 0

    listener = run_on(here, sys.executable, "-c", listen)
    graph.until(lambda: "listening" in listener.output)
    send(there, "far", ("192.0.2.1", 7001), ("192.0.2.1", 7002))
    graph.until(lambda: "far" in listener.output)
    send(here, "near", ("192.0.2.1", 7001), ("127.0.0.1", 7001))
    assert listener.wait() == 0
    assert listener.output.split() == ["listening", "far", "near", "near"]

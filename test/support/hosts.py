"""Hosts on one lossy network, made of network namespaces. Nothing connects them to the machine's own network."""

import os
import subprocess
from contextlib import ExitStack

HUB = "hub"


class Hosts:
    """The hub has the bridge, and every other host has a cable to it."""

    def __init__(self, names, loss_percent):
        self._names = names
        self._loss_percent = loss_percent

    def __enter__(self):
        with ExitStack() as stack:
            for number, host in enumerate([HUB, *self._names], 1):
                subprocess.run(["ip", "netns", "add", _namespace(host)], check=True)
                stack.callback(subprocess.run, ["ip", "netns", "delete", _namespace(host)], check=True)
                self._set_up(host, f"10.77.0.{number}/24")
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def on(self, host):
        """The start of a command that runs on this host. Shared memory would go round the network."""
        ros = ["ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET", "FASTDDS_BUILTIN_TRANSPORTS=UDPv4"]
        return ["ip", "netns", "exec", _namespace(host), "env", *ros]

    def cut_off(self, host):
        """Its own link stays up, as when a radio is out of range."""
        self._run(HUB, f"ip link set to_{host} nomaster")

    def connect(self, host):
        self._run(HUB, f"ip link set to_{host} master net up")

    def lost_share(self, host):
        """Of the packets that have been sent to this host."""
        lost, kept = self.packets(host, "lost"), self.packets(host, "kept")
        return lost / (lost + kept)

    def packets(self, host, counter):
        """How many have been `lost` or `kept` at this host. `arrived` counts both, before the host looks at them."""
        return int(self._run(host, f"nft list counter ip loss {counter}").split("packets")[1].split()[0])

    def _set_up(self, host, address):
        if host == HUB:
            self._run(HUB, "ip link add net type bridge mcast_snooping 0")
        else:
            self._run(HUB, f"ip link add to_{host} type veth peer name net netns {_namespace(host)}")
            self.connect(host)
        for command in (
            "ip link set lo up",
            f"ip address add {address} dev net",
            "ip link set net up",
            "ip route add 224.0.0.0/4 dev net",
            "nft add table ip loss",
            "nft add counter ip loss lost",
            "nft add counter ip loss kept",
            "nft add counter ip loss arrived",
            "nft add chain ip loss cable { type filter hook prerouting priority 0 ; }",
            "nft add rule ip loss cable iifname net counter name arrived",
            "nft add chain ip loss arriving { type filter hook input priority 0 ; }",
            f"nft add rule ip loss arriving iifname net numgen random mod 100 < {self._loss_percent} "
            "counter name lost drop",
            "nft add rule ip loss arriving iifname net counter name kept",
        ):
            self._run(host, command)

    def _run(self, host, command):
        return subprocess.check_output([*self.on(host), *command.split()], text=True)


def _namespace(host):
    return f"mrmp-test-{os.getpid()}-{host}"

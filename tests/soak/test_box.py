"""Makes the boxes, and starts VirtualBox's disk in QEMU on the devices that box.ovf asks for."""

import os
import tarfile
from xml.etree import ElementTree

from testbed import ROOT, need, need_programs, until


def test_virtualboxs_disk_starts_and_lets_vagrant_in(bed):
    need_programs("mmdebstrap", "qemu-system-x86_64", "vagrant", "ssh")
    need(os.geteuid() == 0, "root, to make a box")
    host = bed.host(isolated=True)
    bed.host().run(ROOT / "deploy/build-box", "--arch", "amd64", host.dir, timeout=1200)
    with tarfile.open(host.dir / "ndnd-virtualbox-amd64.box") as box:
        box.extractall(host.dir, filter="data")
    devices = ElementTree.parse(host.dir / "box.ovf").iterfind(".//{*}ResourceSubType")
    assert [device.text for device in devices] == ["AHCI", "E1000"]

    disk = ["-drive", f"file={host.dir}/box.vmdk,if=none,id=disk,snapshot=on"]
    disk += ["-device", "ahci,id=ahci", "-device", "ide-hd,drive=disk,bus=ahci.0"]
    network = ["-nic", "user,model=e1000,restrict=on,hostfwd=tcp:127.0.0.1:2222-:22"]
    qemu = host.spawn("qemu-system-x86_64", "-m", 512, "-display", "none", "-serial", "stdio", *disk, *network)
    host.run("vagrant", "box", "list", env=host.env | {"VAGRANT_CHECKPOINT_DISABLE": "1"})  # which writes its key
    ssh = ["ssh", "-i", host.dir / ".vagrant.d/insecure_private_key", "-p", 2222, "-o", "StrictHostKeyChecking=no"]
    ssh += ["-o", "UserKnownHostsFile=/dev/null", "vagrant@127.0.0.1"]
    until(lambda: "login:" in qemu.log(), "the machine to start", seconds=300)
    assert host.run(*ssh, "sudo systemctl is-system-running --wait").stdout == "running\n"

    <!-- VirtualBox imports an ARM machine only from a description in its own terms. -->
    <vbox:Machine ovf:required="false" version="1.20-macosx" name="ndnd-box"
        uuid="{5d0c6f0e-7a53-4c0b-9d55-6e646e640002}" OSType="Debian12_arm64">
      <ovf:Info>Settings</ovf:Info>
      <Hardware>
        <Memory RAMSize="512"/>
        <HID Pointing="USBTablet" Keyboard="USBKeyboard"/>
        <Display controller="QemuRamFB" VRAMSize="16"/>
        <Firmware type="EFI"/>
        <USB><Controllers><Controller name="xHCI" type="XHCI"/></Controllers></USB>
        <Network><Adapter slot="0" enabled="true" cable="true" type="82540EM"><NAT/></Adapter></Network>
        <StorageControllers>
          <StorageController name="VirtioSCSI" type="VirtioSCSI" PortCount="1" useHostIOCache="false" Bootable="true">
            <AttachedDevice type="HardDisk" port="0" device="0">
              <Image uuid="{5d0c6f0e-7a53-4c0b-9d55-6e646e640001}"/>
            </AttachedDevice>
          </StorageController>
        </StorageControllers>
      </Hardware>
      <Platform architecture="ARM">
        <RTC localOrUTC="UTC"/>
        <Chipset type="ARMv8Virtual"/>
        <CPU count="1"/>
      </Platform>
    </vbox:Machine>

<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS on one machine. It goes with ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST. -->
<dds xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <profiles>
    <transport_descriptors>
      <transport_descriptor>
        <transport_id>loopback</transport_id>
        <type>UDPv4</type>
        <!-- By itself, LOCALHOST listens on every interface, and finds only 32 processes. -->
        <interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
        <maxInitialPeersRange>100</maxInitialPeersRange>
        <receiveBufferSize>4194304</receiveBufferSize>
      </transport_descriptor>
    </transport_descriptors>
    <participant profile_name="fleet" is_default_profile="true">
      <rtps>
        <!-- A restarted process often finds the others only by their next announcement. -->
        <builtin>
          <discovery_config>
            <leaseAnnouncement><sec>1</sec><nanosec>0</nanosec></leaseAnnouncement>
          </discovery_config>
        </builtin>
        <userTransports><transport_id>loopback</transport_id></userTransports>
        <useBuiltinTransports>false</useBuiltinTransports>
        <!-- This keeps messages out of shared memory, which a killed process can leave unusable. -->
        <defaultUnicastLocatorList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </defaultUnicastLocatorList>
      </rtps>
    </participant>
    <data_writer profile_name="fleet" is_default_profile="true">
      <!-- A lost message holds up the later ones until the next heartbeat, by default for 3 s. -->
      <times><heartbeatPeriod><sec>0</sec><nanosec>500000000</nanosec></heartbeatPeriod></times>
    </data_writer>
  </profiles>
</dds>

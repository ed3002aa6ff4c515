<?xml version="1.0" encoding="UTF-8"?>
<!-- What the discovery range LOCALHOST does in Fast DDS, without shared memory. transport.py says why. -->
<profiles xmlns="http://www.eprosima.com">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>mrmp_udp</transport_id>
      <type>UDPv4</type>
      <!-- Room for a large fleet's bursts. Linux gives no more than net.core.rmem_max. -->
      <receiveBufferSize>4194304</receiveBufferSize>
      <!-- So many processes are looked for, as by ROS itself. -->
      <maxInitialPeersRange>32</maxInitialPeersRange>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="mrmp_localhost" is_default_profile="true">
    <rtps>
      <useBuiltinTransports>false</useBuiltinTransports>
      <userTransports>
        <transport_id>mrmp_udp</transport_id>
      </userTransports>
      <builtin>
        <!-- Any unicast locator, even an empty one, switches multicast off. -->
        <metatrafficUnicastLocatorList>
          <locator/>
        </metatrafficUnicastLocatorList>
        <initialPeersList>
          <locator>
            <udpv4>
              <address>127.0.0.1</address>
            </udpv4>
          </locator>
        </initialPeersList>
      </builtin>
    </rtps>
  </participant>
</profiles>

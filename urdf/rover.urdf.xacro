<?xml version="1.0"?>
<!-- The phone rover: a Dagu Wild Thumper 6WD with 75:1 gears, its suspension taken as rigid. A phone lies on
     the deck, screen up and top forward. Its own cameras then face sky and deck, so another looks ahead.
     base_link is in the middle of the footprint, at the height of the axles. -->
<robot name="rover" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="harmonic" default="false"/>
  <xacro:include filename="parts.xacro"/>

  <!-- Nominal, not measured: 0.42 by 0.3 by 0.13 m, 2.7 kg, wheels of 120 by 60 mm, 60 mm of clearance. -->
  <xacro:property name="wheel_radius" value="0.06"/>
  <xacro:property name="wheel_width" value="0.06"/>
  <xacro:property name="track" value="${0.3 - wheel_width}"/>
  <xacro:property name="wheelbase" value="${0.42 - 2 * wheel_radius}"/>
  <xacro:property name="deck_z" value="${0.13 - wheel_radius}"/>
  <xacro:property name="bare_mass" value="2.7"/>
  <!-- Estimates. The load is a battery, the motor controller, a small computer, the phone and the camera. -->
  <xacro:property name="wheel_mass" value="0.13"/>
  <xacro:property name="load_mass" value="0.8"/>
  <xacro:property name="body_length" value="0.38"/>
  <xacro:property name="body_width" value="0.12"/>
  <!-- The wheels skid in a turn, so it turns as if its track were this many times wider. -->
  <xacro:property name="skid" value="1.75"/>

  <xacro:property name="body_mass" value="${bare_mass - 6 * wheel_mass + load_mass}"/>
  <xacro:property name="camera_z" value="${0.2 - wheel_radius}"/>

  <link name="base_link">
    <xacro:inertial mass="${body_mass}" xyz="0 0 ${deck_z / 2}"
                    ixx="${body_mass * (body_width**2 + deck_z**2) / 12}"
                    iyy="${body_mass * (body_length**2 + deck_z**2) / 12}"
                    izz="${body_mass * (body_length**2 + body_width**2) / 12}"/>
    <xacro:solid_box name="chassis" size="${body_length} ${body_width} ${deck_z}" xyz="0 0 ${deck_z / 2}"
                     colour="grey"/>
    <!-- The phone, on a block that lifts its compass away from the motors; the camera and its post. -->
    <xacro:drawn_box size="0.05 0.05 0.06" xyz="0 0 ${deck_z + 0.03}" colour="black"/>
    <xacro:drawn_box size="0.142 0.073 0.008" xyz="0 0 ${deck_z + 0.064}" colour="blue"/>
    <xacro:drawn_box size="0.015 0.015 ${camera_z - deck_z}" xyz="0.155 0 ${(camera_z + deck_z) / 2}" colour="black"/>
    <xacro:drawn_box size="0.025 0.05 0.025" xyz="0.155 0 ${camera_z}" colour="black"/>
  </link>
  <xacro:axle place="front" x="${wheelbase / 2}"/>
  <xacro:axle place="middle" x="0"/>
  <xacro:axle place="rear" x="${-wheelbase / 2}"/>

  <!-- phone_bridge turns the phone's axes into the base's, so imu_link is not turned. -->
  <xacro:frame name="imu_link" xyz="0 0 ${deck_z + 0.064}"/>
  <xacro:frame name="gps_link" xyz="0 0 ${deck_z + 0.064}"/>
  <xacro:frame name="camera_link" xyz="0.17 0 ${camera_z}"/>

  <xacro:if value="$(arg harmonic)">
    <xacro:include filename="harmonic.xacro"/>
    <xacro:harmonic places="front middle rear" max_speed="0.83" max_turn="3.9" lidar="false"/>
  </xacro:if>
</robot>

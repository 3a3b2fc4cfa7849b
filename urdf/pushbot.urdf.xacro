<?xml version="1.0"?>
<!-- The Pushbot: a chassis on two tracks, with an eDVS4337 upright on it. Each track is taken as two wheels.
     base_link is in the middle of the footprint, at the height of the axles. -->
<robot name="pushbot" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="parts.xacro"/>

  <!-- It is 10 cm square. All other figures are estimates. -->
  <xacro:property name="side" value="0.1"/>
  <xacro:property name="wheel_radius" value="0.0195"/>
  <xacro:property name="wheel_width" value="0.015"/>
  <xacro:property name="wheel_mass" value="0.01"/>
  <xacro:property name="track" value="${side - wheel_width}"/>
  <xacro:property name="body_mass" value="0.22"/>
  <xacro:property name="body_length" value="0.08"/>
  <xacro:property name="body_width" value="0.066"/>
  <xacro:property name="body_height" value="0.028"/>
  <xacro:property name="camera_z" value="${0.05 - wheel_radius}"/>

  <link name="base_link">
    <xacro:inertial mass="${body_mass}" xyz="0 0 0"
                    ixx="${body_mass * (body_width**2 + body_height**2) / 12}"
                    iyy="${body_mass * (body_length**2 + body_height**2) / 12}"
                    izz="${body_mass * (body_length**2 + body_width**2) / 12}"/>
    <xacro:solid_box name="chassis" size="${body_length} ${body_width} ${body_height}" xyz="0 0 0" colour="grey"/>
    <!-- The camera's board and its lens. -->
    <xacro:drawn_box size="0.004 0.05 0.04" xyz="0.012 0 ${body_height / 2 + 0.02}" colour="blue"/>
    <xacro:drawn_box size="0.016 0.016 0.016" xyz="0.022 0 ${camera_z}" colour="black"/>
  </link>
  <xacro:axle place="front" x="${side / 2 - wheel_radius}"/>
  <xacro:axle place="rear" x="${wheel_radius - side / 2}"/>

  <!-- pushbot_base turns the IMU's axes into the base's, so imu_link is not turned. -->
  <xacro:frame name="imu_link" xyz="0.012 0 ${camera_z}"/>
  <xacro:frame name="event_camera_link" xyz="0.03 0 ${camera_z}"/>
</robot>

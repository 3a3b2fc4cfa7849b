<?xml version="1.0"?>
<!-- A robot of the size and mass of a Clearpath Jackal J100, with a camera, a lidar and three sonars.
     base_link is in the middle of the footprint, at the height of the axles. -->
<robot name="jackal" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <!-- Without fenders it is the robot of the BARN challenge, which reaches no farther than its wheels. -->
  <xacro:arg name="fenders" default="true"/>
  <xacro:arg name="harmonic" default="false"/>
  <!-- In Harmonic, each adds that sensor. The Classic bridge fits them by its settings instead. -->
  <xacro:arg name="lidar3d" default="false"/>
  <xacro:arg name="depth_camera" default="false"/>
  <xacro:include filename="parts.xacro"/>

  <xacro:property name="wheel_radius" value="0.098"/>
  <xacro:property name="wheel_width" value="0.04"/>
  <xacro:property name="wheel_mass" value="0.477"/>
  <xacro:property name="track" value="0.37559"/>
  <xacro:property name="wheelbase" value="0.262"/>
  <!-- The wheels skid in a turn, so it turns as if its track were this many times wider. -->
  <xacro:property name="skid" value="1.5"/>
  <xacro:property name="clearance" value="0.065"/>
  <xacro:property name="chassis_height" value="0.184"/>
  <xacro:property name="lid_z" value="${clearance + chassis_height - wheel_radius}"/>
  <xacro:property name="scan_z" value="${0.3 - wheel_radius}"/>
  <xacro:property name="camera_z" value="${0.35 - wheel_radius}"/>

  <link name="base_link">
    <xacro:inertial mass="16.523" xyz="0.012 0.002 0.0325" ixx="0.3136" iyy="0.3922" izz="0.4485"/>
    <xacro:solid_box name="chassis" size="0.42 0.31 ${chassis_height}" xyz="0 0 ${lid_z - chassis_height / 2}"
                     colour="grey"/>
    <xacro:if value="$(arg fenders)">
      <xacro:solid_box name="fenders" size="0.508 0.43 0.01" xyz="0 0 ${wheel_radius + 0.012}" colour="yellow"/>
    </xacro:if>
    <!-- The lidar, the camera and the antenna. Harmonic's lidar sees what is drawn, so none meets its plane. -->
    <xacro:drawn_box size="0.06 0.06 0.04" xyz="0.055 0 ${lid_z + 0.02}" colour="black"/>
    <xacro:drawn_box size="0.025 0.09 0.025" xyz="0.185 0 ${camera_z}" colour="blue"/>
    <xacro:drawn_box size="0.04 0.04 0.03" xyz="-0.18 0.126 ${lid_z + 0.015}" colour="black"/>
  </link>
  <xacro:axle place="front" x="${wheelbase / 2}"/>
  <xacro:axle place="rear" x="${-wheelbase / 2}"/>

  <xacro:frame name="imu_link" xyz="0 0 0"/>
  <xacro:frame name="gps_link" xyz="-0.18 0.126 0.1815"/>
  <xacro:frame name="camera_link" xyz="0.2 0 ${camera_z}"/>
  <xacro:frame name="scan_link" xyz="0.055 0 ${scan_z}"/>
  <xacro:frame name="sonar_left_link" xyz="0.24 0.15 0.135" yaw="0.7"/>
  <xacro:frame name="sonar_front_link" xyz="0.25 0 0.135"/>
  <xacro:frame name="sonar_right_link" xyz="0.24 -0.15 0.135" yaw="-0.7"/>

  <xacro:if value="$(arg harmonic)">
    <xacro:include filename="harmonic.xacro"/>
    <xacro:harmonic places="front rear" max_speed="2.0" max_turn="4.0" lidar="true"/>
    <xacro:if value="$(arg lidar3d)">
      <xacro:frame name="points_link" xyz="0 0 ${0.5 - wheel_radius}"/>
      <xacro:harmonic_lidar3d/>
    </xacro:if>
    <xacro:if value="$(arg depth_camera)">
      <xacro:frame name="depth_link" xyz="0.254 0 ${0.5 - wheel_radius}" pitch="${radians(20)}"/>
      <xacro:frame name="depth_optical_link" xyz="0.254 0 ${0.5 - wheel_radius}" roll="${radians(-110)}"
                   yaw="${radians(-90)}"/>
      <xacro:harmonic_depth_camera/>
    </xacro:if>
  </xacro:if>
</robot>

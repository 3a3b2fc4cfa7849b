<?xml version="1.0"?>
<!-- The car-like robot of config/car.yaml. base_link is at the middle of the rear axle, whose wheels drive. -->
<robot name="car" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="parts.xacro"/>

  <xacro:property name="wheel_radius" value="0.12"/>
  <xacro:property name="wheel_width" value="0.06"/>
  <xacro:property name="wheel_mass" value="1.5"/>
  <xacro:property name="track" value="0.5"/>
  <xacro:property name="wheelbase" value="0.6"/>

  <link name="base_link">
    <xacro:inertial mass="22" xyz="0.25 0 0.03" ixx="0.7" iyy="1.6" izz="2.1"/>
    <xacro:drawn_box size="0.8 0.3 0.12" xyz="0.295 0 0.03" colour="grey"/>
    <xacro:solid_box name="deck" size="0.99 0.67 0.02" xyz="0.295 0 0.14" colour="yellow"/>
  </link>
  <xacro:axle place="rear" x="0"/>

  <xacro:macro name="steered_wheel" params="side y">
    <link name="${side}_knuckle">
      <xacro:inertial mass="0.5" xyz="0 0 0" ixx="0.02" iyy="0.02" izz="0.02"/>
    </link>
    <joint name="${side}_steering_joint" type="revolute">
      <parent link="base_link"/>
      <child link="${side}_knuckle"/>
      <origin xyz="${wheelbase} ${y} 0" rpy="0 0 0"/>
      <axis xyz="0 0 1"/>
      <dynamics damping="5"/>
      <limit lower="-0.75" upper="0.75" effort="50" velocity="10"/>
    </joint>
    <xacro:wheel name="front_${side}_wheel" parent="${side}_knuckle" x="0" y="0"
                 radius="${wheel_radius}" width="${wheel_width}" mass="${wheel_mass}"/>
  </xacro:macro>
  <xacro:steered_wheel side="left" y="${track / 2}"/>
  <xacro:steered_wheel side="right" y="${-track / 2}"/>

  <xacro:frame name="imu_link" xyz="0 0 0"/>
  <xacro:frame name="gps_link" xyz="0 0 0.3"/>
  <xacro:frame name="scan_link" xyz="0.3 0 ${0.3 - wheel_radius}"/>
</robot>

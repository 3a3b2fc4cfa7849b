<?xml version="1.0"?>
<!-- What the robots are built from. Metres and kilograms; x is forward, y left and z up. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <material name="black"><color rgba="0.08 0.08 0.08 1"/></material>
  <material name="grey"><color rgba="0.35 0.35 0.37 1"/></material>
  <material name="yellow"><color rgba="0.95 0.75 0.05 1"/></material>
  <material name="blue"><color rgba="0.1 0.3 0.8 1"/></material>

  <!-- The moments are about the centre of mass, which is at xyz. -->
  <xacro:macro name="inertial" params="mass xyz ixx iyy izz">
    <inertial>
      <origin xyz="${xyz}"/>
      <mass value="${mass}"/>
      <inertia ixx="${ixx}" ixy="0" ixz="0" iyy="${iyy}" iyz="0" izz="${izz}"/>
    </inertial>
  </xacro:macro>

  <xacro:macro name="drawn_box" params="size xyz colour">
    <visual>
      <origin xyz="${xyz}"/>
      <geometry><box size="${size}"/></geometry>
      <material name="${colour}"/>
    </visual>
  </xacro:macro>

  <xacro:macro name="solid_box" params="name size xyz colour">
    <xacro:drawn_box size="${size}" xyz="${xyz}" colour="${colour}"/>
    <collision name="${name}">
      <origin xyz="${xyz}"/>
      <geometry><box size="${size}"/></geometry>
    </collision>
  </xacro:macro>

  <!-- A wheel's link has the base's axes, so a positive speed drives forward on either side. -->
  <xacro:macro name="wheel" params="name x y radius width mass parent:=base_link">
    <link name="${name}">
      <visual>
        <origin rpy="${pi / 2} 0 0"/>
        <geometry><cylinder radius="${radius}" length="${width}"/></geometry>
        <material name="black"/>
      </visual>
      <collision>
        <origin rpy="${pi / 2} 0 0"/>
        <geometry><cylinder radius="${radius}" length="${width}"/></geometry>
      </collision>
      <xacro:property name="across" value="${mass * (3 * radius**2 + width**2) / 12}"/>
      <xacro:inertial mass="${mass}" xyz="0 0 0" ixx="${across}" iyy="${mass * radius**2 / 2}" izz="${across}"/>
    </link>
    <joint name="${name}_joint" type="continuous">
      <parent link="${parent}"/>
      <child link="${name}"/>
      <origin xyz="${x} ${y} 0" rpy="0 0 0"/>
      <axis xyz="0 1 0"/>
    </joint>
  </xacro:macro>

  <!-- Takes the wheels' figures from the robot's properties. -->
  <xacro:macro name="axle" params="place x">
    <xacro:wheel name="${place}_left_wheel" x="${x}" y="${track / 2}"
                 radius="${wheel_radius}" width="${wheel_width}" mass="${wheel_mass}"/>
    <xacro:wheel name="${place}_right_wheel" x="${x}" y="${-track / 2}"
                 radius="${wheel_radius}" width="${wheel_width}" mass="${wheel_mass}"/>
  </xacro:macro>

  <!-- A frame with no mass or shape of its own. -->
  <xacro:macro name="frame" params="name xyz roll:=0 pitch:=0 yaw:=0">
    <link name="${name}"/>
    <joint name="${name}_joint" type="fixed">
      <parent link="base_link"/>
      <child link="${name}"/>
      <origin xyz="${xyz}" rpy="${roll} ${pitch} ${yaw}"/>
    </joint>
  </xacro:macro>
</robot>

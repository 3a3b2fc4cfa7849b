<launch>
  <arg name="namespace" description="The robot's namespace, from its serial number: j100_0001"/>
  <arg name="config" default="" description="Parameter files or shipped configs, joined by commas, read after jackal"/>
  <arg name="rviz" default="false" description="Start RViz"/>
  <arg name="doctor" default="false" description="Drive nothing: only check the robot, and say what to mend"/>

  <!-- $(equals) cannot compare with an empty value: hence the _. -->
  <let name="more_config" value=",$(var config)" unless="$(equals _$(var config) _)"/>
  <group>
    <set_remap from="gps/fix" to="sensors/gps_0/fix"/>
    <set_remap from="imu/data" to="sensors/imu_0/data"/>
    <set_remap from="imu/mag" to="sensors/imu_0/magnetic_field"/>
    <!-- Its filter, not its wheels, owns odom → base_link. -->
    <set_remap from="odom" to="platform/odom/filtered"/>
    <set_remap from="scan" to="sensors/lidar2d_0/scan"/>
    <set_remap from="camera/image" to="sensors/camera_0/color/image"/>
    <set_remap from="emergency_stop" to="platform/emergency_stop"/>
    <include file="$(dirname)/robot.launch.xml">
      <arg name="config" value="jackal$(var more_config '')"/>
    </include>
  </group>
</launch>

<launch>
  <arg name="namespace" description="The robot's namespace, from its serial number: j100_0001"/>
  <arg name="config" default="" description="Parameter files or shipped configs, joined by commas, read after jackal"/>
  <arg name="rviz" default="false" description="Start RViz"/>
  <arg name="doctor" default="false" description="Drive nothing: only check the robot, and say what to mend"/>
  <arg name="gps" default="0" description="The GPS's number: 0 is the built-in one, and add-ons begin at 1"/>
  <arg name="imu" default="0" description="The IMU's number, likewise"/>

  <!-- $(equals) cannot compare with an empty value: hence the _. -->
  <let name="more_config" value=",$(var config)" unless="$(equals _$(var config) _)"/>
  <let name="antenna_config" value=",antenna-from-tf" unless="$(equals _$(var gps) _0)"/>
  <group>
    <set_remap from="gps/fix" to="sensors/gps_$(var gps)/fix"/>
    <set_remap from="imu/data" to="sensors/imu_$(var imu)/data"/>
    <set_remap from="imu/mag" to="sensors/imu_$(var imu)/magnetic_field"/>
    <!-- Its filter, not its wheels, owns odom → base_link. -->
    <set_remap from="odom" to="platform/odom/filtered"/>
    <set_remap from="scan" to="sensors/lidar2d_0/scan"/>
    <set_remap from="camera/image" to="sensors/camera_0/color/image"/>
    <set_remap from="emergency_stop" to="platform/emergency_stop"/>
    <set_remap from="safety_stop" to="platform/safety_stop"/>
    <include file="$(dirname)/robot.launch.xml">
      <arg name="config" value="jackal$(var antenna_config '')$(var more_config '')"/>
    </include>
  </group>
</launch>

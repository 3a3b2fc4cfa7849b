<launch>
  <arg name="port" description="The RoboClaw's serial device, best by its name under /dev/serial/by-id"/>
  <arg name="phone" description="Where the phone's SensorServer app listens: HOST:PORT"/>
  <arg name="namespace" default="/" description="The namespace of every node and topic, tf included"/>
  <arg name="config" default="" description="Parameter files or shipped configs, joined by commas, read after rover"/>
  <arg name="rviz" default="false" description="Start RViz"/>
  <arg name="doctor" default="false" description="Drive nothing: only check the robot, and say what to mend"/>

  <!-- $(equals) cannot compare with an empty value: hence the _. -->
  <let name="more_config" value=",$(var config)" unless="$(equals _$(var config) _)"/>
  <let name="configs" value="rover$(var more_config '')"/>
  <node pkg="spikenav" exec="roboclaw_base" namespace="$(var namespace)" output="screen"
        respawn="true" respawn_delay="1.0" respawn_max_retries="20">
    <param name="config" value="$(var configs)" type="str"/>
    <param name="roboclaw.port" value="$(var port)" type="str"/>
  </node>
  <node pkg="spikenav" exec="phone_bridge" namespace="$(var namespace)" output="screen"
        respawn="true" respawn_delay="1.0" respawn_max_retries="20">
    <param name="config" value="$(var configs)" type="str"/>
    <param name="phone.sensor_server" value="$(var phone)" type="str"/>
  </node>
  <include file="$(dirname)/robot.launch.xml">
    <arg name="config" value="$(var configs)"/>
  </include>
</launch>

<launch>
  <arg name="port" default="" description="The Pushbot's serial device, best by its name under /dev/serial/by-id"/>
  <arg name="address" default="" description="Or its WiFi module: HOST:PORT"/>
  <arg name="namespace" default="/" description="The namespace of every node and topic, tf included"/>
  <arg name="config" default="" description="Parameter files or shipped configs, joined by commas, read after pushbot"/>
  <arg name="rviz" default="false" description="Start RViz"/>
  <arg name="doctor" default="false" description="Drive nothing: only check the robot, and say what to mend"/>

  <!-- ROS cannot pass an empty value, and $(equals) cannot compare with one: hence the _. -->
  <let name="more_config" value=",$(var config)" unless="$(equals _$(var config) _)"/>
  <let name="configs" value="pushbot$(var more_config '')"/>
  <group>
    <set_parameter name="pushbot.port" value="$(var port)" unless="$(equals _$(var port) _)"/>
    <set_parameter name="pushbot.host" value="$(var address)" unless="$(equals _$(var address) _)"/>
    <node pkg="spikenav" exec="pushbot_base" namespace="$(var namespace)" output="screen"
          respawn="true" respawn_delay="1.0" respawn_max_retries="20">
      <param name="config" value="$(var configs)" type="str"/>
    </node>
  </group>
  <include file="$(dirname)/robot.launch.xml">
    <arg name="config" value="$(var configs)"/>
    <arg name="learning" value="false"/>
  </include>
</launch>

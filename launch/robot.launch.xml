<launch>
  <arg name="namespace" default="/" description="The namespace of every node and topic, tf included"/>
  <arg name="config" default="" description="Parameter files or shipped configs, joined by commas"/>
  <arg name="map" default="" description="A map file, in place of the config's map.file"/>
  <arg name="fence" default="" description="A fence's file or a keep-out mask, in place of the config's fence.file"/>
  <arg name="route_file" default="" description="A GPS route to begin at once"/>
  <arg name="memory" default="" description="Where to keep what is learned and ordered, in place of the config's memory.file"/>
  <arg name="learning" default="true" description="Start the vibration and brightness detectors, the associator and the ground watcher"/>
  <arg name="trail" default="" description="A model from spikenav teach trail; starts the trail follower with it"/>
  <arg name="dvs" default="true" description="Start the DVS avoider, which does nothing until events come"/>
  <arg name="emulate_dvs" default="false" description="Make those events from camera/image"/>
  <arg name="use_sim_time" default="false" description="Take the time from /clock"/>
  <arg name="rviz" default="false" description="Start RViz, and the node that draws for it"/>
  <arg name="dashboard" default="" description="Serve the operator's page on this address, such as 127.0.0.1"/>
  <arg name="record" default="" description="An MCAP file to record to"/>
  <arg name="record_cameras" default="false" description="Record the pictures and events too, as for spikenav teach"/>
  <arg name="doctor" default="false" description="Drive nothing: only check the robot, and say what to mend"/>
  <arg name="in_motion" default="false" description="With doctor: it then asks you to drive a little, and checks signs, units, offsets and delays"/>
  <arg name="respawn" default="true" description="Restart a node that dies, up to 20 times"/>
  <arg name="host" default="both" description="On two computers: which of them this is">
    <choice value="both"/>
    <choice value="robot"/>
    <choice value="station"/>
  </arg>

  <group>
    <push_ros_namespace namespace="$(var namespace)"/>
    <set_parameter name="use_sim_time" value="$(var use_sim_time)"/>
    <!-- ROS cannot pass an empty value, and $(equals) cannot compare with one: hence the _. -->
    <set_parameter name="config" value="$(var config)" unless="$(equals _$(var config) _)"/>
    <set_parameter name="map.file" value="$(var map)" unless="$(equals _$(var map) _)"/>
    <set_parameter name="fence.file" value="$(var fence)" unless="$(equals _$(var fence) _)"/>
    <set_parameter name="memory.file" value="$(var memory)" unless="$(equals _$(var memory) _)"/>
    <set_parameter name="ros.route_file" value="$(var route_file)" unless="$(equals _$(var route_file) _)"/>

    <node if="$(var doctor)" pkg="spikenav" exec="doctor" output="screen" on_exit="shutdown">
      <param name="in_motion" value="$(var in_motion)"/>
    </node>
    <node unless="$(equals _$(var dashboard) _)" pkg="spikenav" exec="dashboard" output="screen"
          respawn="$(var respawn)" respawn_delay="1.0" respawn_max_retries="20">
      <param name="dashboard.address" value="$(var dashboard)" type="str"/>
    </node>
    <node unless="$(equals _$(var record) _)" pkg="spikenav" exec="recorder" output="screen"
          respawn="$(var respawn)" respawn_delay="1.0" respawn_max_retries="20">
      <param name="file" value="$(var record)" type="str"/>
      <param name="cameras" value="$(var record_cameras)" type="bool"/>
    </node>
    <group if="$(var rviz)">
      <node exec="visualizer" pkg="spikenav" output="screen"/>
      <node pkg="rviz2" exec="rviz2" args="-d $(dirname)/../rviz/spikenav.rviz">
        <remap from="/tf" to="tf"/>
        <remap from="/tf_static" to="tf_static"/>
      </node>
    </group>
    <group if="$(and $(not $(var doctor)) $(not $(equals $(var host) robot)))">
      <node pkg="spikenav" exec="navigator" output="screen"
            respawn="$(var respawn)" respawn_delay="1.0" respawn_max_retries="20"/>
      <node pkg="spikenav" exec="wavefront_planner" output="screen"
            respawn="$(var respawn)" respawn_delay="1.0" respawn_max_retries="20"/>
    </group>
    <group if="$(and $(not $(var doctor)) $(not $(equals $(var host) station)))">
      <node pkg="spikenav" exec="localizer" output="screen"
            respawn="$(var respawn)" respawn_delay="1.0" respawn_max_retries="20"/>
      <node pkg="spikenav" exec="waypoint_follower" output="screen"
            respawn="$(var respawn)" respawn_delay="1.0" respawn_max_retries="20"/>
      <node pkg="spikenav" exec="openspace_avoider" output="screen"
            respawn="$(var respawn)" respawn_delay="1.0" respawn_max_retries="20"/>
      <node pkg="spikenav" exec="terrain_mapper" output="screen"
            respawn="$(var respawn)" respawn_delay="1.0" respawn_max_retries="20"/>
      <node pkg="spikenav" exec="arbiter" output="screen"
            respawn="$(var respawn)" respawn_delay="1.0" respawn_max_retries="20"/>
      <node pkg="spikenav" exec="dvs_avoider" output="screen" if="$(var dvs)"
            respawn="$(var respawn)" respawn_delay="1.0" respawn_max_retries="20"/>
      <node if="$(var emulate_dvs)" pkg="spikenav" exec="dvs_emulator" output="screen"
            respawn="$(var respawn)" respawn_delay="1.0" respawn_max_retries="20"/>
      <node unless="$(equals _$(var trail) _)" pkg="spikenav" exec="trail_follower" output="screen"
            respawn="$(var respawn)" respawn_delay="1.0" respawn_max_retries="20">
        <param name="trail.model" value="$(var trail)" type="str"/>
      </node>
      <group if="$(var learning)">
        <node pkg="spikenav" exec="ground_watcher" output="screen"
              respawn="$(var respawn)" respawn_delay="1.0" respawn_max_retries="20"/>
        <node pkg="spikenav" exec="vibration_detector" output="screen"
              respawn="$(var respawn)" respawn_delay="1.0" respawn_max_retries="20"/>
        <node pkg="spikenav" exec="brightness_detector" output="screen"
              respawn="$(var respawn)" respawn_delay="1.0" respawn_max_retries="20"/>
        <node pkg="spikenav" exec="fear_associator" output="screen"
              respawn="$(var respawn)" respawn_delay="1.0" respawn_max_retries="20"/>
      </group>
    </group>
  </group>
</launch>

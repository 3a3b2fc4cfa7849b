<launch>
  <arg name="namespace" default="/" description="The namespace of every node and topic but /clock"/>
  <arg name="config" default="" description="Parameter files or shipped configs, joined by commas"/>
  <arg name="route" default="" description="A GPS route to drive"/>
  <let name="usual_scenario" value="park" if="$(equals _$(var route) _)"/>
  <arg name="scenario" default="$(var usual_scenario '')"
       description="A shipped scenario, a scenario file, an SDF world or a map"/>
  <arg name="start" default="" description="Where the robot starts: X,Y,YAW"/>
  <arg name="goal" default="" description="Where to drive: X,Y or X,Y,YAW"/>
  <arg name="memory" default="" description="Where to keep what is learned"/>
  <arg name="trail" default="" description="A model from spikenav teach trail; starts the trail follower with it"/>
  <arg name="real_time_factor" default="1.0" description="Simulated seconds per real second, at most"/>
  <arg name="seed" default="0" description="The seed of all noise"/>
  <arg name="start_mission" default="true" description="Drive the scenario's mission; false waits for a goal"/>
  <arg name="exit_when_done" default="false" description="Shut down when that mission is over"/>
  <arg name="rviz" default="false" description="Start RViz"/>
  <arg name="dashboard" default="" description="Serve the operator's page on this address, such as 127.0.0.1"/>
  <arg name="record" default="" description="An MCAP file to record to"/>
  <arg name="report" default="" description="Where to write the HTML report"/>
  <arg name="figures" default="" description="Where to write the run's figures, as JSON"/>

  <group>
    <!-- ROS cannot pass an empty value, and $(equals) cannot compare with one: hence the _. -->
    <set_parameter name="config" value="$(var config)" unless="$(equals _$(var config) _)"/>
    <set_parameter name="scenario" value="$(var scenario)" unless="$(equals _$(var scenario) _)"/>
    <set_parameter name="start" value="$(var start)" unless="$(equals _$(var start) _)"/>
    <set_parameter name="goal" value="$(var goal)" unless="$(equals _$(var goal) _)"/>
    <set_parameter name="route" value="$(var route)" unless="$(equals _$(var route) _)"/>

    <node pkg="spikenav" exec="simulator" namespace="$(var namespace)" output="screen" on_exit="shutdown">
      <param name="real_time_factor" value="$(var real_time_factor)"/>
      <param name="seed" value="$(var seed)"/>
      <param name="start_mission" value="$(var start_mission)"/>
      <param name="exit_when_done" value="$(var exit_when_done)"/>
      <param name="report" value="$(var report)" type="str"/>
      <param name="figures" value="$(var figures)" type="str"/>
    </node>
    <include file="$(dirname)/robot.launch.xml">
      <arg name="use_sim_time" value="true"/>
    </include>
  </group>
</launch>

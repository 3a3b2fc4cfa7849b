<launch>
  <arg name="namespace" default="/" description="The namespace of every node and topic but /clock"/>
  <arg name="scenario" default="park" description="A shipped scenario, a scenario file or an SDF world"/>
  <arg name="robot" default="jackal" description="Which description in urdf/ to drive">
    <choice value="jackal"/>
    <choice value="rover"/>
    <choice value="car"/>
  </arg>
  <let name="usual_config" value="$(var robot)" unless="$(equals $(var robot) jackal)"/>
  <arg name="config" default="$(var usual_config '')" description="Parameter files or shipped configs, joined by commas"/>
  <arg name="start" default="" description="Where the robot starts: X,Y,YAW"/>
  <arg name="goal" default="" description="Where to drive: X,Y or X,Y,YAW"/>
  <arg name="gui" default="false" description="Open Gazebo's window"/>
  <arg name="rviz" default="false" description="Start RViz"/>
  <arg name="real_time_factor" default="1.0" description="Simulated seconds per real second, at most"/>
  <arg name="start_mission" default="true" description="Drive the scenario's mission; false waits for a goal"/>
  <arg name="exit_when_done" default="false" description="Shut down when that mission is over"/>
  <arg name="report" default="" description="Where to write the HTML report"/>

  <group>
    <!-- ROS cannot pass an empty value, and $(equals) cannot compare with one: hence the _. -->
    <set_parameter name="config" value="$(var config)" unless="$(equals _$(var config) _)"/>
    <set_parameter name="scenario" value="$(var scenario)"/>
    <set_parameter name="start" value="$(var start)" unless="$(equals _$(var start) _)"/>
    <set_parameter name="goal" value="$(var goal)" unless="$(equals _$(var goal) _)"/>

    <node pkg="spikenav" exec="gazebo_classic_bridge" namespace="$(var namespace)" output="screen" on_exit="shutdown">
      <param name="robot_description" type="str"
             value="$(command 'xacro &quot;$(dirname)/../urdf/$(var robot).urdf.xacro&quot;')"/>
      <param name="gui" value="$(var gui)"/>
      <param name="real_time_factor" value="$(var real_time_factor)"/>
      <param name="start_mission" value="$(var start_mission)"/>
      <param name="exit_when_done" value="$(var exit_when_done)"/>
      <param name="report" value="$(var report)" type="str"/>
    </node>
    <include file="$(dirname)/robot.launch.xml">
      <arg name="use_sim_time" value="true"/>
    </include>
  </group>
</launch>

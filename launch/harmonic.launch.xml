<launch>
  <arg name="world" default="park" description="A shipped world: the name of a file in worlds/, without .world"/>
  <arg name="robot" default="jackal" description="Which robot to spawn">
    <choice value="jackal"/>
    <choice value="rover"/>
  </arg>
  <!-- Where each world's scenario starts. -->
  <let name="in_park"
       value="$(or $(equals $(var world) park) $(or $(equals $(var world) park-benches) $(equals $(var world) park-lawn)))"/>
  <let name="usual_x" value="12.5" if="$(var in_park)"/>
  <let name="usual_y" value="77.5" if="$(var in_park)"/>
  <let name="usual_x" value="-3" if="$(or $(equals $(var world) conditioning) $(equals $(var world) red-sign))"/>
  <arg name="x" default="$(var usual_x 0)" description="Where the robot starts, in metres east"/>
  <arg name="y" default="$(var usual_y 0)" description="Where the robot starts, in metres north"/>
  <arg name="yaw" default="0" description="Where it faces, in radians anticlockwise from east"/>
  <arg name="config" default="" description="Parameter files or shipped configs, joined by commas, read after the robot's"/>
  <arg name="lidar3d" default="false" description="Give the Jackal a 3D lidar, and the nodes its config"/>
  <arg name="depth_camera" default="false" description="Give the Jackal a depth camera, and the nodes its config"/>
  <arg name="headless" default="false" description="Run Gazebo with no window"/>
  <arg name="rviz" default="false" description="Start RViz"/>

  <let name="share" value="$(dirname)/.."/>
  <let name="world_file" value="$(var share)/worlds/$(var world).world"/>
  <let name="window_flags" value="-s --headless-rendering" if="$(var headless)"/>
  <!-- $(equals) cannot compare with an empty value: hence the _. -->
  <let name="more_config" value=",$(var config)" unless="$(equals _$(var config) _)"/>
  <let name="depth_config" value=",depth-camera" if="$(var depth_camera)"/>
  <let name="lidar3d_config" value=",lidar3d" if="$(var lidar3d)"/>
  <let name="has_no_scenario" value="$(or $(equals $(var world) arena) $(equals $(var world) corridors))"/>

  <group>
    <set_env name="GZ_SIM_SERVER_CONFIG_PATH" value="$(var share)/gazebo/server.config"/>
    <include file="$(find-pkg-share ros_gz_sim)/launch/gz_sim.launch.py">
      <arg name="gz_args" value="-r $(var window_flags '') &quot;$(var world_file)&quot;"/>
      <arg name="on_exit_shutdown" value="true"/>
    </include>
  </group>

  <group>
    <set_parameter name="use_sim_time" value="true"/>
    <node pkg="robot_state_publisher" exec="robot_state_publisher" output="screen">
      <param name="robot_description" type="str"
             value="$(command 'xacro &quot;$(var share)/urdf/$(var robot).urdf.xacro&quot; harmonic:=true lidar3d:=$(var lidar3d) depth_camera:=$(var depth_camera)')"/>
    </node>
    <!-- With no -world it takes the one that runs, whose name need not be its file's. -->
    <node pkg="ros_gz_sim" exec="create" output="screen"
          args="-topic robot_description -name $(var robot) -x $(var x) -y $(var y) -z 0.12 -Y $(var yaw)"/>
    <!-- Without the bridge, nothing could stop the wheels. -->
    <node pkg="ros_gz_bridge" exec="parameter_bridge" output="screen" on_exit="shutdown">
      <param name="config_file" value="$(var share)/gazebo/bridge.yaml"/>
    </node>
    <node pkg="spikenav" exec="cmd_vel_watchdog" output="screen" on_exit="shutdown"/>
  </group>

  <group>
    <!-- The scenario gives the nodes the world's map and datum. They refuse a bare world that has no goal,
         but none of them drives to it. -->
    <set_parameter name="scenario" value="$(var world)" unless="$(var has_no_scenario)"/>
    <set_parameter name="scenario" value="$(var world_file)" if="$(var has_no_scenario)"/>
    <set_parameter name="goal" value="$(var x),$(var y)" if="$(var has_no_scenario)"/>
    <set_parameter name="start" value="$(var x),$(var y),$(var yaw)"/>
    <!-- The watchdog reads a Twist. -->
    <set_parameter name="ros.stamped_cmd_vel" value="false"/>
    <include file="$(var share)/launch/robot.launch.xml">
      <arg name="config" value="$(var robot),$(var share)/gazebo/harmonic.yaml$(var depth_config '')$(var lidar3d_config '')$(var more_config '')"/>
      <arg name="use_sim_time" value="true"/>
      <arg name="rviz" value="$(var rviz)"/>
    </include>
  </group>
</launch>

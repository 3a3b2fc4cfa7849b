<?xml version="1.0"?>
<!-- The drive and the sensors in Gazebo Harmonic. gazebo/server.config loads the systems that run the sensors,
     and gazebo/bridge.yaml carries their topics to ROS. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:macro name="sensor" params="name type link topic rate_hz frame:=none *details">
    <gazebo reference="${link}">
      <sensor name="${name}" type="${type}">
        <topic>${topic}</topic>
        <!-- Without this, messages name a frame that tf does not know. -->
        <gz_frame_id>${link if frame == 'none' else frame}</gz_frame_id>
        <update_rate>${rate_hz}</update_rate>
        <always_on>true</always_on>
        <xacro:insert_block name="details"/>
      </sensor>
    </gazebo>
  </xacro:macro>

  <xacro:macro name="noise" params="sigma">
    <noise type="gaussian"><mean>0</mean><stddev>${sigma}</stddev></noise>
  </xacro:macro>

  <xacro:macro name="noise_per_axis" params="sigma">
    <x><xacro:noise sigma="${sigma}"/></x>
    <y><xacro:noise sigma="${sigma}"/></y>
    <z><xacro:noise sigma="${sigma}"/></z>
  </xacro:macro>

  <!-- places names the axles. track, skid and wheel_radius are the robot's properties. -->
  <xacro:macro name="harmonic" params="places max_speed max_turn lidar">
    <gazebo>
      <plugin filename="gz-sim-diff-drive-system" name="gz::sim::systems::DiffDrive">
        <xacro:driven_wheels places="${places.split()}"/>
        <wheel_separation>${track * skid}</wheel_separation>
        <wheel_radius>${wheel_radius}</wheel_radius>
        <!-- It obeys its last command for ever, so it listens to cmd_vel_watchdog and not to cmd_vel. -->
        <topic>/cmd_vel_guarded</topic>
        <odom_topic>/odom</odom_topic>
        <tf_topic>/tf</tf_topic>
        <odom_publish_frequency>50</odom_publish_frequency>
        <!-- The default frames begin with the model's name. -->
        <frame_id>odom</frame_id>
        <child_frame_id>base_link</child_frame_id>
        <min_linear_velocity>${-max_speed}</min_linear_velocity>
        <max_linear_velocity>${max_speed}</max_linear_velocity>
        <min_angular_velocity>${-max_turn}</min_angular_velocity>
        <max_angular_velocity>${max_turn}</max_angular_velocity>
        <!-- These limits are signed, so both must allow braking: the upper one brakes a robot that reverses. -->
        <min_linear_acceleration>-4</min_linear_acceleration>
        <max_linear_acceleration>4</max_linear_acceleration>
        <min_angular_acceleration>-4</min_angular_acceleration>
        <max_angular_acceleration>4</max_angular_acceleration>
      </plugin>
      <plugin filename="gz-sim-joint-state-publisher-system" name="gz::sim::systems::JointStatePublisher">
        <topic>/joint_states</topic>
      </plugin>
    </gazebo>

    <xacro:sensor name="gps" type="navsat" link="gps_link" topic="/gps/fix" rate_hz="5">
      <navsat>
        <position_sensing>
          <!-- Harmonic adds this to the latitude and longitude, in degrees: it is 0.5 m. -->
          <horizontal><xacro:noise sigma="4.5e-6"/></horizontal>
          <vertical><xacro:noise sigma="1.0"/></vertical>
        </position_sensing>
      </navsat>
    </xacro:sensor>

    <xacro:sensor name="imu" type="imu" link="imu_link" topic="/imu/data" rate_hz="50">
      <imu>
        <!-- Otherwise the orientation counts from the pose at which the robot was spawned. -->
        <orientation_reference_frame><localization>ENU</localization></orientation_reference_frame>
        <angular_velocity><xacro:noise_per_axis sigma="0.005"/></angular_velocity>
        <linear_acceleration><xacro:noise_per_axis sigma="0.05"/></linear_acceleration>
      </imu>
    </xacro:sensor>

    <xacro:sensor name="compass" type="magnetometer" link="imu_link" topic="/imu/mag" rate_hz="10">
      <!-- In tesla, as gazebo/server.config asks: about 2 degrees of heading. -->
      <magnetometer><xacro:noise_per_axis sigma="8e-7"/></magnetometer>
    </xacro:sensor>

    <xacro:sensor name="camera" type="camera" link="camera_link" topic="/camera/image" rate_hz="30">
      <camera>
        <horizontal_fov>${radians(70)}</horizontal_fov>
        <image><width>160</width><height>120</height><format>R8G8B8</format></image>
        <clip><near>0.05</near><far>200</far></clip>
      </camera>
    </xacro:sensor>

    <xacro:if value="${lidar}">
      <xacro:sensor name="lidar" type="gpu_lidar" link="scan_link" topic="/scan" rate_hz="10">
        <lidar>
          <scan>
            <horizontal>
              <samples>720</samples>
              <resolution>1</resolution>
              <min_angle>${radians(-135)}</min_angle>
              <max_angle>${radians(135)}</max_angle>
            </horizontal>
          </scan>
          <range><min>0.1</min><max>30</max><resolution>0.01</resolution></range>
          <noise><type>gaussian</type><mean>0</mean><stddev>0.01</stddev></noise>
        </lidar>
      </xacro:sensor>
    </xacro:if>
  </xacro:macro>

  <!-- These two match the configs `lidar3d` and `depth-camera`. -->
  <xacro:macro name="harmonic_lidar3d">
    <xacro:sensor name="lidar3d" type="gpu_lidar" link="points_link" topic="/lidar3d" rate_hz="10">
      <lidar>
        <scan>
          <horizontal>
            <samples>720</samples>
            <min_angle>${radians(-179.5)}</min_angle>
            <max_angle>${radians(180)}</max_angle>
          </horizontal>
          <vertical>
            <samples>16</samples>
            <min_angle>${radians(-15)}</min_angle>
            <max_angle>${radians(15)}</max_angle>
          </vertical>
        </scan>
        <range><min>0.1</min><max>20</max><resolution>0.01</resolution></range>
        <noise><type>gaussian</type><mean>0</mean><stddev>0.02</stddev></noise>
      </lidar>
    </xacro:sensor>
  </xacro:macro>

  <xacro:macro name="harmonic_depth_camera">
    <xacro:sensor name="depth" type="depth_camera" link="depth_link" frame="depth_optical_link"
                  topic="/depth/image_rect_raw" rate_hz="10">
      <camera>
        <horizontal_fov>${radians(87)}</horizontal_fov>
        <image><width>128</width><height>72</height></image>
        <clip><near>0.2</near><far>8</far></clip>
      </camera>
    </xacro:sensor>
  </xacro:macro>

  <xacro:macro name="driven_wheels" params="places">
    <xacro:if value="${len(places) > 0}">
      <left_joint>${places[0]}_left_wheel_joint</left_joint>
      <right_joint>${places[0]}_right_wheel_joint</right_joint>
      <xacro:driven_wheels places="${places[1:]}"/>
    </xacro:if>
  </xacro:macro>
</robot>

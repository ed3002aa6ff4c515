# The defaults. Copy this file, and pass yours as params_file:=FILE or --params-file FILE.
# A scenario and the launch arguments win over it.
/**/planner:
  ros__parameters:
    # robots: [r0, r1]
    mode: concurrent
    frame: map
    auto_resume: false
    robot_topics: true  # each robot's own topics and services; a fleet of over 500 needs false
    robot:
      radius: 0.22
      margin: 0.08
      # wall_margin: 0.03  # the least that is kept from walls; unset, it is the margin
      # pose_error: 0.04  # the worst error of the localisation; unset, it is a quarter of the margin
      max_speed: 0.5
      drive: differential
      max_acceleration: 1.0
      max_turn_rate: 2.0
      max_turn_acceleration: 3.0
      lag: 0.1
      reverse: false
      # range: 8000.0  # metres on a full battery
      # charge_time: 3600.0  # seconds from empty to full
      charge_below: 0.2
      charge_to: 0.8
      charge: 1.0  # of a simulated robot, at the start
      driver: velocity  # or nav2
      max_blind_distance: 2.0  # metres since the last pose or transform
      # These topics are under each robot's name, unless they begin with a slash.
      cmd_vel_topic: ""  # empty means cmd_vel
      # stamped_cmd_vel: true  # unset, it is what the base subscribes to
      odom_topic: ""  # empty means odom
      pose_topic: ""  # empty means amcl_pose and pose
      tf_topic: ""  # empty means tf, and then /tf
      battery_topic: ""  # empty means battery_state
      odom_frame: ""  # empty means the odometry's frame_id
    r0:  # and likewise for each robot; any key of `robot` may stand here too
      pinned: false
      dwell: 0.0
      hold: false
      hold_load: false
      # A robot's own topics are under the fleet's namespace, as in r0/cmd_vel_nav. Empty leaves them to `robot`.
      cmd_vel_topic: ""
      odom_topic: ""
      pose_topic: ""
      tf_topic: ""
      battery_topic: ""

/**/simulator:
  ros__parameters:
    real_time_factor: 1.0
    odometry_rate: 20.0

/**/gazebo:
  ros__parameters:
    pose_error: 0.0  # above 0, robots have only wheel odometry, and a transform that errs by up to this many metres

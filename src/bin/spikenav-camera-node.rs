fn main() -> std::process::ExitCode {
    spikenav::ros::camera_main()
}

fn main() -> std::process::ExitCode {
    spikenav::ros::main()
}

declare module "*.mp3" {
  const path: string;
  export default path;
}

CREATE TABLE `administrator` (
	`id` integer PRIMARY KEY NOT NULL,
	`password_hash` text NOT NULL,
	`epoch` text NOT NULL
);
--> statement-breakpoint
CREATE TABLE `api_keys` (
	`id` text PRIMARY KEY NOT NULL,
	`hash` text NOT NULL,
	`prefix` text NOT NULL,
	`name` text NOT NULL,
	`scope` text NOT NULL,
	`created_at` integer NOT NULL,
	`last_used_at` integer,
	`expires_at` integer,
	`revoked_at` integer
);
--> statement-breakpoint
CREATE UNIQUE INDEX `api_keys_hash_unique` ON `api_keys` (`hash`);--> statement-breakpoint
CREATE TABLE `conversations` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`name` text NOT NULL,
	`owner_key_id` text,
	`stateless` integer DEFAULT false NOT NULL,
	`preset` text DEFAULT 'assistant' NOT NULL,
	`instruction` text,
	`tools` text,
	`top_k` real,
	`top_p` real,
	`temperature` real,
	`thinking` integer,
	`history_window` integer,
	`max_tokens` integer,
	`response_schema` text,
	`message_count` integer DEFAULT 0 NOT NULL,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `conversations_name_unique` ON `conversations` (`name`);--> statement-breakpoint
CREATE TABLE `logins` (
	`id` text PRIMARY KEY NOT NULL,
	`generation` integer NOT NULL,
	`expires_at` integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE `messages` (
	`conversation_id` integer NOT NULL,
	`seq` integer NOT NULL,
	`role` text NOT NULL,
	`created_at` integer NOT NULL,
	`finish_reason` text,
	`usage` text,
	`text` text NOT NULL,
	FOREIGN KEY (`conversation_id`) REFERENCES `conversations`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE UNIQUE INDEX `messages_by_conversation` ON `messages` (`conversation_id`,`seq`);--> statement-breakpoint
CREATE TABLE `pending_turns` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`conversation_id` integer NOT NULL,
	`key_id` text,
	`overrides` text NOT NULL,
	`replaces_seq` integer,
	`reruns` integer DEFAULT 0 NOT NULL,
	`error` text,
	`failed_at_count` integer,
	`created_at` integer NOT NULL,
	`message` text NOT NULL,
	FOREIGN KEY (`conversation_id`) REFERENCES `conversations`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `pending_turns_by_conversation` ON `pending_turns` (`conversation_id`);--> statement-breakpoint
CREATE TABLE `scrub_due` (
	`id` integer PRIMARY KEY NOT NULL
);
